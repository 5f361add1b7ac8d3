package dev.stoa.node.appendix;

import dev.stoa.core.file.FileEnvelope;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.proto.api.TransactionId;
import dev.stoa.proto.format.AppendixRecord;
import dev.stoa.proto.format.CleanedAppendix;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Outcome;
import dev.stoa.proto.format.RowCounts;
import it.unimi.dsi.fastutil.ints.Int2ObjectMap;
import it.unimi.dsi.fastutil.ints.Int2ObjectOpenHashMap;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.StampedLock;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;
import java.util.function.ObjLongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One file of a tablet's queue, with its indexes. One thread at a time changes it; readers go
 * through an {@link AppendixView}.
 *
 * <p>A file that was found on HDFS is loaded in two passes. The first indexes inserts and deletes,
 * which is all that a write needs; the second, {@link #loadCells}, builds the columns' OB-trees.
 * Writes that arrive in between go to the next file, which is thus their buffer.
 */
public final class AppendixFile {
  private static final int OVERHEAD_BYTES = 1024;

  private record StagedPart(int record, RowCounts counts) {}

  private final FileStore store;
  private final FileId id;
  private final long sequence;
  private final FileBytes bytes;

  /** Guards the indexes and times. No I/O runs under it, and it is not reentrant. */
  private final ReadWriteLock lock = new StampedLock().asReadWriteLock();

  private final RecordTimes times = new RecordTimes();
  private final ChangeIndex inserts = new ChangeIndex();
  private final ChangeIndex deletes = new ChangeIndex();
  private final InsertedKeys keys = new InsertedKeys();
  private final Map<TransactionId, List<StagedPart>> pending = new HashMap<>();
  private final List<Outcome> lateOutcomes = new ArrayList<>();
  private final LongAdder cellsPatched = new LongAdder();

  /** Null until the cells are loaded. */
  private volatile @Nullable Int2ObjectMap<ChangeIndex> columns;

  private final Object loading = new Object();

  /** Whether some column may have entries that its OB-tree has yet to absorb. */
  private volatile boolean buffered;

  /** Where the records that the indexes know end. The bytes may be ahead of it. */
  private int indexedLength;

  private final AtomicLong entries = new AtomicLong();
  private final AtomicLong addedRows = new AtomicLong();
  private volatile long indexBytes;

  /** An open file starts empty; any other is filled by {@link #replayed}. */
  AppendixFile(FileStore store, PageCache cache, FileId id, long sequence, boolean open) {
    this.store = store;
    this.id = id;
    this.sequence = sequence;
    this.bytes = new FileBytes(store, cache, id, open);
    if (open) {
      columns = new Int2ObjectOpenHashMap<>();
      bytes.append(FileEnvelope.header(FileKind.APPENDIX, id));
    }
  }

  /** Loads a file that has been cleaned, for a past snapshot. */
  static AppendixFile load(FileStore store, PageCache cache, CleanedAppendix cleaned) {
    AppendixFile file =
        new AppendixFile(store, cache, cleaned.getFile(), cleaned.getSequence(), false);
    try (RecordReader reader = new RecordReader(store, cleaned.getFile())) {
      for (LogRecord record = reader.next(); record != null; record = reader.next()) {
        file.replayed(record, reader.position(), oid -> {});
        if (record.header().hasOutcome()) {
          file.resolve(record.header().getOutcome(), false);
        }
      }
      reader.requireEndAt(cleaned.getLength());
    }
    cleaned.getLateOutcomesList().forEach(outcome -> file.resolve(outcome, true));
    file.loadCells();
    return file;
  }

  public FileId id() {
    return id;
  }

  public long sequence() {
    return sequence;
  }

  public int length() {
    return bytes.length();
  }

  /** Returns the number of cells and deletes. */
  public long entries() {
    return entries.get();
  }

  /** Returns committed inserts less committed deletes. */
  public long addedRows() {
    return addedRows.get();
  }

  /** Returns how many values scans have taken from the file. */
  public long cellsPatched() {
    return cellsPatched.sum();
  }

  public long heapBytes() {
    return OVERHEAD_BYTES + indexBytes + bytes.heapBytes();
  }

  /** Returns whether a transaction with a part here is still open. */
  public boolean hasPending() {
    return read(times::hasPending);
  }

  /** Returns whether a snapshot sees any of the file's changes. */
  public boolean hasCommitBy(long snapshot) {
    long earliest = read(times::earliest);
    return earliest != 0 && earliest <= snapshot;
  }

  long latestCommit() {
    return read(times::latest);
  }

  /** Returns the optime of the entry at an offset, or one later than any if it is not committed. */
  public long optimeAt(int offset) {
    return read(() -> times.timeAt(offset));
  }

  /** Passes on the counts of each record committed within inclusive times, last record first. */
  public void forEachCommit(LongSupplier earliest, long latest, ObjLongConsumer<RowCounts> action) {
    for (int next = read(times::size) - 1; next >= 0; next--) {
      int record = next;
      int start = read(() -> times.start(record));
      long time = optimeAt(start);
      if (time <= latest && time >= earliest.getAsLong()) {
        action.accept(bytes.readHeader(start).getCounts(), time);
      }
    }
  }

  /** Describes a closed file with nothing pending, for the manifest that cleans it. */
  public CleanedAppendix asCleaned() {
    return read(
        () ->
            CleanedAppendix.newBuilder()
                .setFile(id)
                .setSequence(sequence)
                .setLength(length())
                .setFirstOptime(times.earliest())
                .addAllLateOutcomes(lateOutcomes)
                .build());
  }

  /** Adds a record to an open file, and tells {@code touched} the oid of each of its rows. */
  void append(LogRecord record, LongConsumer touched) {
    int start = bytes.length();
    bytes.append(record.bytes());
    index(record, start, touched);
  }

  /** As {@link #append}, for a record that is already in the file and ends at {@code end}. */
  void replayed(LogRecord record, int end, LongConsumer touched) {
    bytes.replayedTo(end);
    index(record, end - record.bytes().length, touched);
  }

  /** Settles a transaction's parts here, if any. It is late if another file records it. */
  void resolve(Outcome outcome, boolean late) {
    List<StagedPart> parts = pending.remove(outcome.getTransaction());
    if (parts == null) {
      return;
    }
    boolean committed = outcome.getOptime() != 0;
    write(
        () -> {
          for (StagedPart part : parts) {
            times.set(part.record(), committed ? outcome.getOptime() : RecordTimes.ABORTED);
            addedRows.addAndGet(committed ? added(part.counts()) : 0);
          }
          if (late) {
            lateOutcomes.add(
                Outcome.newBuilder()
                    .setTransaction(outcome.getTransaction())
                    .setOptime(outcome.getOptime())
                    .build());
          }
        });
  }

  /** Brings the columns' OB-trees up to date with the records so far. Any thread may call it. */
  public void loadCells() {
    if (columns == null) {
      readCells();
    }
    if (buffered) {
      write(
          () -> {
            columns().values().forEach(ChangeIndex::absorb);
            buffered = false;
            measure();
          });
    }
  }

  private void readCells() {
    synchronized (loading) {
      if (columns != null) {
        return;
      }
      Int2ObjectMap<ChangeIndex> loaded = new Int2ObjectOpenHashMap<>();
      try (RecordReader reader = new RecordReader(store, id)) {
        for (LogRecord record = reader.next(); record != null; record = reader.next()) {
          record.forEachRow(
              new Indexer(record, reader.position() - record.bytes().length, null, loaded));
        }
        reader.requireEndAt(length());
      }
      loaded.values().forEach(ChangeIndex::absorb);
      write(
          () -> {
            columns = loaded;
            measure();
          });
    }
  }

  FileBytes bytes() {
    return bytes;
  }

  void countPatched(int cells) {
    cellsPatched.add(cells);
  }

  // What follows is for views, which hold the read lock while they use it.

  Lock readLock() {
    return lock.readLock();
  }

  int indexedLength() {
    return indexedLength;
  }

  RecordTimes times() {
    return times;
  }

  InsertedKeys keys() {
    return keys;
  }

  /** Takes a column's id, or one of {@link AppendixView}'s two for rows. Cells must be loaded. */
  @Nullable ChangeIndex indexOf(int columnId) {
    return switch (columnId) {
      case AppendixView.INSERTS -> inserts;
      case AppendixView.DELETES -> deletes;
      default -> columns().get(columnId);
    };
  }

  Int2ObjectMap<ChangeIndex> columns() {
    return Objects.requireNonNull(columns);
  }

  <T> T read(Supplier<T> reader) {
    lock.readLock().lock();
    try {
      return reader.get();
    } finally {
      lock.readLock().unlock();
    }
  }

  private void write(Runnable writer) {
    lock.writeLock().lock();
    try {
      writer.run();
    } finally {
      lock.writeLock().unlock();
    }
  }

  private void index(LogRecord record, int start, LongConsumer touched) {
    AppendixRecord header = record.header();
    RowCounts counts = header.getCounts();
    write(
        () -> {
          indexedLength = start + record.bytes().length;
          if (!header.hasWrite() && !header.hasPart()) {
            return;
          }
          int number =
              times.add(
                  start, header.hasWrite() ? header.getWrite().getOptime() : RecordTimes.PENDING);
          if (header.hasPart()) {
            pending
                .computeIfAbsent(header.getPart().getTransaction(), unused -> new ArrayList<>())
                .add(new StagedPart(number, counts));
          } else {
            addedRows.addAndGet(added(counts));
          }
          record.forEachRow(new Indexer(record, start, touched, columns));
          if (columns != null && counts.getCells() > 0) {
            buffered = true;
          }
          entries.addAndGet(counts.getCells() + counts.getDeleted());
          measure();
        });
  }

  private void measure() {
    long total = times.heapBytes() + inserts.heapBytes() + deletes.heapBytes() + keys.heapBytes();
    Int2ObjectMap<ChangeIndex> loaded = columns;
    if (loaded != null) {
      for (ChangeIndex column : loaded.values()) {
        total += column.heapBytes();
      }
    }
    indexBytes = total;
  }

  private static long added(RowCounts counts) {
    return counts.getInserted() - counts.getDeleted();
  }

  /** Indexes a record's rows if it has a {@code touched}, and its cells if it has {@code cells}. */
  private final class Indexer implements LogRecord.RowVisitor {
    private final byte[] record;
    private final int base;
    private final @Nullable LongConsumer touched;
    private final @Nullable Int2ObjectMap<ChangeIndex> cells;

    Indexer(
        LogRecord record,
        int base,
        @Nullable LongConsumer touched,
        @Nullable Int2ObjectMap<ChangeIndex> cells) {
      this.record = record.bytes();
      this.base = base;
      this.touched = touched;
      this.cells = cells;
    }

    @Override
    public void inserted(long oid, int at, int keyStart, int keyEnd) {
      if (touched != null) {
        inserts.add(oid, base + at, 0);
        if (keyEnd > keyStart) {
          keys.add(record, keyStart, keyEnd, oid);
        }
        touched.accept(oid);
      }
    }

    @Override
    public void updated(long oid) {
      if (touched != null) {
        touched.accept(oid);
      }
    }

    @Override
    public void deleted(long oid, int at) {
      if (touched != null) {
        deletes.add(oid, base + at, 0);
        touched.accept(oid);
      }
    }

    @Override
    public void cell(long oid, int columnId, int start, int end) {
      if (cells != null) {
        cells
            .computeIfAbsent(columnId, unused -> new ChangeIndex())
            .buffer(oid, base + start, end - start);
      }
    }
  }
}
