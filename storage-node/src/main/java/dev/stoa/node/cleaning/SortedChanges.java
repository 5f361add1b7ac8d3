package dev.stoa.node.cleaning;

import dev.stoa.core.error.Failure;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.node.appendix.AppendixFile;
import dev.stoa.node.appendix.AppendixView;
import dev.stoa.node.appendix.Cell;
import dev.stoa.node.appendix.Changes;
import dev.stoa.node.appendix.LogRecord;
import dev.stoa.node.appendix.OidRange;
import dev.stoa.node.appendix.RecordReader;
import dev.stoa.node.cleaning.EntryFile.Cursor;
import dev.stoa.node.cleaning.EntryFile.Head;
import dev.stoa.proto.api.ErrorCode;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Consumer;

/**
 * The committed changes of some appendix files, found without their OB-trees: the files are read
 * from start to end and sorted into one local file. Only a sparse index of that stays in memory.
 */
final class SortedChanges implements Changes, AutoCloseable {
  // Inserts and deletes are sorted as columns whose entries have no cell.
  private static final int INSERTS = -1;
  private static final int DELETES = -2;
  private static final byte[] NO_CELL = {};

  /** Adjacent entries of one column: a buffer's worth at most, or else a single entry. */
  private static final class Segment {
    final long start;
    long end;
    long lastOid;
    int largestCell;

    Segment(long start) {
      this.start = start;
    }
  }

  private final EntryFile file;

  /** By column, and then by first oid. */
  private final Map<Integer, NavigableMap<Long, Segment>> segments = new HashMap<>();

  private final List<OidRange> insertedRanges = new ArrayList<>();

  private SortedChanges(EntryFile file) {
    this.file = file;
  }

  static SortedChanges of(Workspace work, List<AppendixFile> files) {
    try {
      SortedChanges sorted = new SortedChanges(new EntryFile());
      try (EntrySort sort = new EntrySort(work)) {
        for (AppendixFile file : files) {
          read(work, file, sort);
        }
        sort.finish(sorted::add);
      } catch (IOException | RuntimeException | Error e) {
        sorted.close();
        throw e;
      }
      return sorted;
    } catch (IOException e) {
      throw diskFailure(e);
    }
  }

  @Override
  public boolean mayChange(int columnId, OidRange range) {
    return !overlapping(columnId, range).isEmpty();
  }

  @Override
  public Cells cells(Column column, OidRange range) {
    VectorBuilder values = new VectorBuilder(column.type());
    long[] oids = scan(column.id(), range, cell -> Cell.read(cell, 0, values));
    return new Cells(oids, values.build());
  }

  @Override
  public long[] inserted(OidRange range) {
    return scan(INSERTS, range, cell -> {});
  }

  @Override
  public long[] deleted(OidRange range) {
    return scan(DELETES, range, cell -> {});
  }

  @Override
  public List<OidRange> insertedRanges() {
    return insertedRanges;
  }

  @Override
  public int rowsWithin(OidRange range, long maxBytes) {
    long bytes = 0;
    long widestRow = 1;
    for (int columnId : segments.keySet()) {
      int largestCell = 0;
      for (Segment segment : overlapping(columnId, range)) {
        bytes += segment.end - segment.start;
        largestCell = Math.max(largestCell, segment.largestCell);
      }
      widestRow += largestCell;
    }
    return bytes <= maxBytes ? Integer.MAX_VALUE : (int) Math.max(1, maxBytes / widestRow);
  }

  @Override
  public void close() {
    try {
      file.close();
    } catch (IOException e) {
      throw diskFailure(e);
    }
  }

  private static void read(Workspace work, AppendixFile file, EntrySort sort) {
    try (RecordReader reader = new RecordReader(work.store(), file.id())) {
      for (LogRecord record = reader.next(); record != null; record = reader.next()) {
        work.checkWanted();
        if ((record.header().hasWrite() || record.header().hasPart())
            && file.optimeAt(reader.position() - record.bytes().length)
                <= AppendixView.ALL_COMMITTED) {
          record.forEachRow(new Feeder(record, sort));
        }
      }
      reader.requireEndAt(file.length());
    }
  }

  private void add(Head head, byte[] cell) throws IOException {
    NavigableMap<Long, Segment> column =
        segments.computeIfAbsent(head.columnId(), unused -> new TreeMap<>());
    Segment segment = column.isEmpty() ? null : column.lastEntry().getValue();
    long start = file.length();
    file.append(head, cell);
    if (segment == null || file.length() - segment.start > EntryFile.BUFFER_BYTES) {
      segment = new Segment(start);
      column.put(head.oid(), segment);
    }
    segment.end = file.length();
    segment.lastOid = head.oid();
    segment.largestCell = Math.max(segment.largestCell, cell.length);
    if (head.columnId() == INSERTS
        && (insertedRanges.isEmpty()
            || insertedRanges.get(insertedRanges.size() - 1).last() < head.oid())) {
      insertedRanges.add(new OidRange(head.oid(), head.oid() + PageGroup.MAX_ROWS - 1));
    }
  }

  /** Returns the oids of a column's entries in a range, and passes on their cells. */
  private long[] scan(int columnId, OidRange range, Consumer<byte[]> cells) {
    List<Segment> found = overlapping(columnId, range);
    LongArrayList oids = new LongArrayList();
    if (!found.isEmpty()) {
      try {
        Cursor cursor = file.read(found.get(0).start, found.get(found.size() - 1).end);
        while (cursor.next() && cursor.head().oid() <= range.last()) {
          if (cursor.head().oid() >= range.first()) {
            oids.add(cursor.head().oid());
            cells.accept(cursor.cell());
          }
        }
      } catch (IOException e) {
        throw diskFailure(e);
      }
    }
    return oids.toLongArray();
  }

  private List<Segment> overlapping(int columnId, OidRange range) {
    NavigableMap<Long, Segment> column =
        segments.getOrDefault(columnId, Collections.emptyNavigableMap());
    long from = Objects.requireNonNullElse(column.floorKey(range.first()), range.first());
    return column.subMap(from, true, range.last(), true).values().stream()
        .filter(segment -> segment.lastOid >= range.first())
        .toList();
  }

  private static Failure diskFailure(IOException cause) {
    return Failure.causedBy(
        cause,
        ErrorCode.UNAVAILABLE,
        "Offline cleaning cannot use a node's temporary directory %s (%s). Make room there, or clean progressively.",
        System.getProperty("java.io.tmpdir"),
        cause);
  }

  private record Feeder(LogRecord record, EntrySort sort) implements LogRecord.RowVisitor {
    @Override
    public void inserted(long oid, int at, int keyStart, int keyEnd) {
      add(INSERTS, oid, NO_CELL);
    }

    @Override
    public void updated(long oid) {}

    @Override
    public void deleted(long oid, int at) {
      add(DELETES, oid, NO_CELL);
    }

    @Override
    public void cell(long oid, int columnId, int start, int end) {
      add(columnId, oid, Arrays.copyOfRange(record.bytes(), start, end));
    }

    private void add(int columnId, long oid, byte[] cell) {
      try {
        sort.add(columnId, oid, cell);
      } catch (IOException e) {
        throw diskFailure(e);
      }
    }
  }
}
