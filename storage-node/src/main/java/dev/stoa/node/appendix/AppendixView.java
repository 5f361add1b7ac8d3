package dev.stoa.node.appendix;

import com.google.common.base.Suppliers;
import dev.stoa.core.key.KeyHash;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.VectorBuilder;
import it.unimi.dsi.fastutil.ints.Int2ObjectMap;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongSet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.LongPredicate;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Some appendix files as one snapshot sees them, through their OB-trees. Thread-safe.
 *
 * <p>An entry's <em>location</em> is its file's index in the view above its offset, so locations
 * order entries as the queue does.
 */
public final class AppendixView implements Changes {
  public static final long NOWHERE = -1;

  /** A snapshot that sees every committed change. */
  public static final long ALL_COMMITTED = RecordTimes.PENDING - 1;

  /** A snapshot that also sees the staged parts of open transactions. */
  public static final long WITH_STAGED = RecordTimes.PENDING;

  /** Stands in for a column's id, to ask about inserted rows. */
  public static final int INSERTS = -1;

  static final int DELETES = -2;

  /** One file, and a test of its entries that is to be used under its read lock. */
  private record Part(AppendixFile file, int visibleBelow, long snapshot, boolean hasKeys)
      implements IntPredicate {
    @Override
    public boolean test(int offset) {
      return offset < visibleBelow || file.times().timeAt(offset) <= snapshot;
    }
  }

  private final Part[] parts;
  private final long snapshot;
  private final long horizon;
  private final Supplier<Finder> inserts = Suppliers.memoize(() -> finder(INSERTS));
  private final Supplier<Finder> deletes = Suppliers.memoize(() -> finder(DELETES));

  /** No change at or below the snapshot may be added to the files, or committed, afterwards. */
  public AppendixView(List<AppendixFile> files, long snapshot) {
    this.snapshot = snapshot;
    this.parts = new Part[files.size()];
    long firstUnsettled = parts.length == 0 ? 0 : Long.MAX_VALUE;
    for (int index = 0; index < parts.length; index++) {
      AppendixFile file = files.get(index);
      file.readLock().lock();
      try {
        int length = file.indexedLength();
        int settled = file.times().settledBelow(snapshot, length);
        parts[index] =
            new Part(
                file,
                Math.min(settled, file.times().firstAbortedOffset()),
                snapshot,
                !file.keys().isEmpty());
        if (settled < length || index == parts.length - 1) {
          firstUnsettled = Math.min(firstUnsettled, location(index, settled));
        }
      } finally {
        file.readLock().unlock();
      }
    }
    this.horizon = firstUnsettled;
  }

  public boolean isEmpty() {
    return parts.length == 0;
  }

  /** Returns a time after which it has no commit, and which is no later than its snapshot. */
  public long lastCommit() {
    return Math.min(
        snapshot,
        Arrays.stream(parts).mapToLong(part -> part.file().latestCommit()).max().orElse(0));
  }

  /** Returns whether every entry up to a location is one that this snapshot sees, or is aborted. */
  public boolean isSettledThrough(long location) {
    return location < horizon;
  }

  /** Returns a number that two views share if they have the same files up to a settled location. */
  public long identityThrough(long location) {
    return KeyHash.mix(parts[0].file().id().getSerial()) ^ fileAt(location).id().getSerial();
  }

  /** Returns a location that no entry of the column in the range lies after, or NOWHERE if none. */
  public long lastLocation(int columnId, OidRange range) {
    for (int index = parts.length - 1; index >= 0; index--) {
      int offset =
          withIndex(index, columnId, ObTree.NOT_FOUND, column -> column.extent(range).lastOffset);
      if (offset != ObTree.NOT_FOUND) {
        return location(index, offset);
      }
    }
    return NOWHERE;
  }

  /** Returns about how long a column's entries in a range are together, seen or not. */
  public long changedBytes(int columnId, OidRange range) {
    long bytes = 0;
    for (int index = 0; index < parts.length; index++) {
      bytes += withIndex(index, columnId, 0L, column -> column.extent(range).bytes);
    }
    return bytes;
  }

  /** Returns what finds one column's entries by oid. Keep it for the next search. */
  public Finder finder(int columnId) {
    List<Finder.Tree> trees = new ArrayList<>();
    for (int index = parts.length - 1; index >= 0; index--) {
      Part part = parts[index];
      long base = location(index, 0);
      Optional<Finder.Tree> none = Optional.empty();
      withIndex(
              index,
              columnId,
              none,
              column ->
                  column.tree().size() == 0
                      ? none
                      : Optional.of(
                          new Finder.Tree(
                              column.tree(),
                              column.tree().filter(),
                              part.file().readLock(),
                              part,
                              base)))
          .ifPresent(trees::add);
    }
    return new Finder(trees);
  }

  /** Appends the value at a location. */
  public void read(long location, VectorBuilder out) {
    fileAt(location).bytes().readCell((int) location, out);
  }

  public boolean isInserted(long oid) {
    return inserts.get().find(oid) != NOWHERE;
  }

  public boolean isDeleted(long oid) {
    return deletes.get().find(oid) != NOWHERE;
  }

  /**
   * Returns the latest oid that these files give a key, seen or not, which {@code accepts}; or -1.
   */
  public long findKey(BytesVector keys, int row, LongPredicate accepts) {
    long below = Long.MAX_VALUE;
    for (int index = parts.length - 1; index >= 0; ) {
      if (!parts[index].hasKeys()) {
        index--;
        continue;
      }
      AppendixFile file = parts[index].file();
      long oid;
      long bound = below;
      file.readLock().lock();
      try {
        oid = file.keys().find(keys, row, candidate -> candidate < bound);
      } finally {
        file.readLock().unlock();
      }
      if (oid < 0) {
        index--;
      } else if (accepts.test(oid)) { // Outside the lock, which the test takes too.
        return oid;
      } else {
        below = oid;
      }
    }
    return -1;
  }

  /** Returns, for each file, the keys that it inserts with this oid or a later one, seen or not. */
  public Stream<PlainBytesVector> keysInsertedSince(long oid) {
    return Arrays.stream(parts).map(part -> part.file().read(() -> part.file().keys().since(oid)));
  }

  /** Returns the oids in a range, ascending, that this snapshot sees changed later than a time. */
  public long[] changedAfter(long time, OidRange range) {
    LongSet oids = new LongOpenHashSet();
    for (Part part : parts) {
      AppendixFile file = part.file();
      file.loadCells();
      file.readLock().lock();
      try {
        int settled = file.times().settledBelow(time, file.indexedLength());
        List<ChangeIndex> indexes = new ArrayList<>(file.columns().values());
        indexes.add(Objects.requireNonNull(file.indexOf(INSERTS)));
        indexes.add(Objects.requireNonNull(file.indexOf(DELETES)));
        for (ChangeIndex index : indexes) {
          if (index.extent(range).lastOffset >= settled) {
            index
                .tree()
                .forEach(
                    range,
                    (oid, offset) -> {
                      if (offset >= settled
                          && part.test(offset)
                          && file.times().timeAt(offset) > time) {
                        oids.add(oid);
                      }
                    });
          }
        }
      } finally {
        file.readLock().unlock();
      }
    }
    return oids.longStream().sorted().toArray();
  }

  /** Returns whether a row has a committed change that this snapshot does not see. */
  public boolean hasLaterChange(long oid) {
    for (int index = (int) (horizon >>> Integer.SIZE); index < parts.length; index++) {
      AppendixFile file = parts[index].file();
      file.loadCells();
      if (file.read(() -> hasLaterChange(file, oid))) {
        return true;
      }
    }
    return false;
  }

  private boolean hasLaterChange(AppendixFile file, long oid) {
    RecordTimes times = file.times();
    IntPredicate committed = offset -> times.timeAt(offset) < RecordTimes.PENDING;
    Predicate<ChangeIndex> changed =
        entries -> {
          int offset = entries.tree().newest(oid, committed);
          return offset != ObTree.NOT_FOUND && times.timeAt(offset) > snapshot;
        };
    for (ChangeIndex column : file.columns().values()) {
      if (changed.test(column)) {
        return true;
      }
    }
    return changed.test(Objects.requireNonNull(file.indexOf(DELETES)));
  }

  @Override
  public boolean mayChange(int columnId, OidRange range) {
    return lastLocation(columnId, range) != NOWHERE;
  }

  @Override
  public Cells cells(Column column, OidRange range) {
    return cellsAfter(column, range, NOWHERE);
  }

  /** As {@link #cells}, of the entries after a location. */
  public Cells cellsAfter(Column column, OidRange range, long after) {
    Entries entries = entries(column.id(), range, after);
    VectorBuilder values = new VectorBuilder(column.type(), entries.size());
    int[] taken = new int[parts.length];
    for (int i = 0; i < entries.size(); i++) {
      read(entries.location(i), values);
      taken[(int) (entries.location(i) >>> Integer.SIZE)]++;
    }
    for (int index = 0; index < parts.length; index++) {
      parts[index].file().countPatched(taken[index]);
    }
    return new Cells(entries.oids(), values.build());
  }

  @Override
  public long[] inserted(OidRange range) {
    return entries(INSERTS, range, NOWHERE).oids();
  }

  @Override
  public long[] deleted(OidRange range) {
    return entries(DELETES, range, NOWHERE).oids();
  }

  @Override
  public List<OidRange> insertedRanges() {
    return IntStream.range(0, parts.length)
        .mapToObj(index -> withIndex(index, INSERTS, new long[0], ChangeIndex::buckets))
        .flatMapToLong(Arrays::stream)
        .sorted()
        .distinct()
        .mapToObj(
            bucket ->
                new OidRange(
                    bucket << OidRange.BUCKET_BITS, ((bucket + 1) << OidRange.BUCKET_BITS) - 1))
        .toList();
  }

  @Override
  public int rowsWithin(OidRange range, long maxBytes) {
    if (Arrays.stream(parts).mapToLong(part -> part.file().length()).sum() <= maxBytes) {
      return Integer.MAX_VALUE;
    }
    Map<Integer, ChangeIndex.Extent> columns = new HashMap<>();
    for (Part part : parts) {
      part.file().loadCells();
      part.file().readLock().lock();
      try {
        for (Int2ObjectMap.Entry<ChangeIndex> column : part.file().columns().int2ObjectEntrySet()) {
          ChangeIndex.Extent extent = column.getValue().extent(range);
          columns
              .computeIfAbsent(column.getIntKey(), unused -> new ChangeIndex.Extent())
              .add(0, extent.bytes, extent.largestCell);
        }
      } finally {
        part.file().readLock().unlock();
      }
    }
    long bytes = columns.values().stream().mapToLong(extent -> extent.bytes).sum();
    long widestRow = columns.values().stream().mapToLong(extent -> extent.largestCell).sum();
    return bytes <= maxBytes ? Integer.MAX_VALUE : (int) Math.max(1, maxBytes / widestRow);
  }

  private Entries entries(int columnId, OidRange range, long after) {
    Entries all = new Entries();
    for (int index = after == NOWHERE ? 0 : (int) (after >>> Integer.SIZE);
        index < parts.length;
        index++) {
      Part part = parts[index];
      long base = location(index, 0);
      all =
          all.overlaidBy(
              withIndex(
                  index,
                  columnId,
                  Entries.NONE,
                  column -> {
                    Entries found = new Entries();
                    column
                        .tree()
                        .forEach(
                            range,
                            (oid, offset) -> {
                              if (base + offset > after && part.test(offset)) {
                                found.put(oid, base + offset);
                              }
                            });
                    return found;
                  }));
    }
    return all;
  }

  private <T> T withIndex(int index, int columnId, T otherwise, Function<ChangeIndex, T> reader) {
    AppendixFile file = prepared(index, columnId);
    return file.read(
        () -> {
          ChangeIndex column = file.indexOf(columnId);
          return column == null ? otherwise : reader.apply(column);
        });
  }

  private AppendixFile prepared(int index, int columnId) {
    AppendixFile file = parts[index].file();
    if (columnId > 0) {
      file.loadCells();
    }
    return file;
  }

  private AppendixFile fileAt(long location) {
    return parts[(int) (location >>> Integer.SIZE)].file();
  }

  private static long location(int index, int offset) {
    return (long) index << Integer.SIZE | offset;
  }
}
