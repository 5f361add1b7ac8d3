package dev.stoa.node.segments;

import com.google.common.collect.Lists;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PackedVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The stored values of other columns at the positions of a chunk's segments. Fetching a scattered
 * row costs a miss of the processor's cache, whereas these are read in order. They live only in the
 * page cache, where they stand in for the pages that they came from. Thread-safe.
 */
final class Companions {
  /** A scan that reads more columns would have much of the table copied. */
  private static final int MAX_COLUMNS = 4;

  /** About as many narrow scans as it takes for their fetching to cost what making these does. */
  private static final int SCANS_TO_PAY = 32;

  private static final int MAX_SCANS_TO_PAY = 1 << 20;

  /** One chunk's companions take at most this part of the cache. */
  private static final int CACHE_DIVISOR = 8;

  private static final int SEGMENTS_AT_ONCE = 128;

  private record Key(Object replica, ChunkPointer chunk) {}

  private record Cached(Vector values) implements PageCache.Derived {
    @Override
    public long heapBytes() {
      return values.heapBytes();
    }
  }

  private final SegmentedChunk chunk;
  private final FileStore files;
  private final PageCache cache;
  private final AtomicInteger scansWithout = new AtomicInteger();

  /**
   * Doubles whenever most have to be made again, since a cache that is too small keeps losing them.
   */
  private volatile int scansToPay = SCANS_TO_PAY;

  /** How many values the last making covered. */
  private long valuesBefore;

  Companions(SegmentedChunk chunk, FileStore files, PageCache cache) {
    this.chunk = chunk;
    this.files = files;
    this.cache = cache;
  }

  /** Returns those of a scan's other columns that may have companions in a stripe. */
  static List<Column> eligible(Stripe stripe, List<Column> fetched) {
    return fetched.size() > MAX_COLUMNS
        ? List.of()
        : fetched.stream()
            .filter(column -> column.type().storage() != DataType.Storage.BYTES)
            .filter(column -> Stripes.chunkOf(stripe, column.id()) != null)
            .toList();
  }

  /** Returns an eligible column's values for each of some segments, if all are at hand. */
  Optional<List<Vector>> find(Stripe stripe, Column column, List<Segment> segments) {
    List<Vector> found = new ArrayList<>();
    for (Segment segment : segments) {
      if (!(cache.derived(key(segment, stripe, column)) instanceof Cached cached)) {
        return Optional.empty();
      }
      found.add(cached.values());
    }
    return Optional.of(found);
  }

  /** Counts a scan that had to do without, and returns whether it is time to {@link #make} them. */
  boolean wereMissed() {
    return scansWithout.incrementAndGet() % scansToPay == 0;
  }

  /** Makes what the segments in memory lack of some eligible columns. */
  void make(Stripe stripe, List<Column> columns, Pace pace) {
    List<Segment> present = chunk.tree().materialised().stream().filter(chunk::isInMemory).toList();
    long values = sizeOf(present) * columns.size();
    if (Long.BYTES * values > cache.maxBytes() / CACHE_DIVISOR) {
      return;
    }
    long made = 0;
    for (Column column : columns) {
      List<Segment> lacking =
          present.stream()
              .filter(segment -> cache.derived(key(segment, stripe, column)) == null)
              .toList();
      make(stripe, column, lacking, pace);
      made += sizeOf(lacking);
    }
    if (made > 0) {
      boolean lost = 2 * made > values && values <= 2 * valuesBefore;
      scansToPay = lost ? Math.min(MAX_SCANS_TO_PAY, 2 * scansToPay) : SCANS_TO_PAY;
    }
    valuesBefore = values;
  }

  private void make(Stripe stripe, Column column, List<Segment> segments, Pace pace) {
    ReadCounters reads = new ReadCounters();
    StripeReader reader = new StripeReader(files, cache, stripe, reads);
    BitSet pages = new BitSet();
    pages.set(0, reader.pageCount());
    // A few segments at a time take their values from each page while it is in the processor's
    // cache.
    for (List<Segment> some : Lists.partition(segments, SEGMENTS_AT_ONCE)) {
      List<Vector> gathered =
          reader.gatherEach(
              column.id(),
              column.type(),
              some.stream().map(segment -> chunk.read(segment, reads).positions()).toList(),
              pages,
              pace::rest);
      for (int i = 0; i < some.size(); i++) {
        Vector values = gathered.get(i);
        cache.putDerived(
            key(some.get(i), stripe, column),
            new Cached(
                values instanceof LongVector integers ? PackedVector.pack(integers) : values));
      }
    }
  }

  private static long sizeOf(List<Segment> segments) {
    return segments.stream().mapToLong(Segment::size).sum();
  }

  private static Key key(Segment segment, Stripe stripe, Column column) {
    return new Key(
        segment.replica().identity(),
        Objects.requireNonNull(Stripes.chunkOf(stripe, column.id())).getChunk());
  }
}
