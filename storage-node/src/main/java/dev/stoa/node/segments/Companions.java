package dev.stoa.node.segments;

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
 * page cache, and are made only while it has room to spare. Thread-safe.
 */
final class Companions {
  /** A scan that reads more columns would have much of the table copied. */
  private static final int MAX_COLUMNS = 4;

  /** About as many narrow scans as it takes for their fetching to cost what making these does. */
  private static final int SCANS_TO_PAY = 32;

  private static final double MAX_CACHE_SHARE = 0.75;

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
    return scansWithout.incrementAndGet() % SCANS_TO_PAY == 0;
  }

  /** Makes what the segments in memory lack of an eligible column. */
  @SuppressWarnings("ThreadPriorityCheck") // A scan should not wait out this thread's time slice.
  void make(Stripe stripe, Column column) {
    List<Segment> lacking = new ArrayList<>();
    chunk
        .tree()
        .forEach(
            (segment, depth) -> {
              if (chunk.isInMemory(segment)
                  && cache.derived(key(segment, stripe, column)) == null) {
                lacking.add(segment);
              }
            });
    long bytes = Long.BYTES * lacking.stream().mapToLong(Segment::size).sum();
    if (cache.bytes() + bytes > MAX_CACHE_SHARE * cache.maxBytes()) {
      return;
    }
    ReadCounters reads = new ReadCounters();
    StripeReader reader = new StripeReader(files, cache, stripe, reads);
    BitSet pages = new BitSet();
    pages.set(0, reader.pageCount());
    for (Segment segment : lacking) {
      Vector values =
          reader.gather(column.id(), column.type(), chunk.read(segment, reads).positions(), pages);
      cache.putDerived(
          key(segment, stripe, column),
          new Cached(values instanceof LongVector integers ? PackedVector.pack(integers) : values));
      Thread.yield();
    }
  }

  private static Key key(Segment segment, Stripe stripe, Column column) {
    return new Key(
        segment.replica().identity(),
        Objects.requireNonNull(Stripes.chunkOf(stripe, column.id())).getChunk());
  }
}
