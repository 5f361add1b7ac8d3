package dev.stoa.node.appendix;

import it.unimi.dsi.fastutil.longs.Long2ObjectMap;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The entries of one file for one column, or for its inserts or deletes: an OB-tree, and a summary
 * for each bucket of oids that tells a scan, without a search, whether a page has changed.
 */
final class ChangeIndex {
  private static final int BUCKET_BYTES = 64;

  /** Bounds how long a write or a read can be held up by {@link #absorb}. */
  private static final int BUFFER_BITS = 16;

  /** What is known of the entries in some buckets. */
  static final class Extent {
    int lastOffset = ObTree.NOT_FOUND;
    long bytes;
    int largestCell;

    void add(int offset, long moreBytes, int cell) {
      lastOffset = Math.max(lastOffset, offset);
      bytes += moreBytes;
      largestCell = Math.max(largestCell, cell);
    }
  }

  private final ObTree tree = new ObTree();
  private final Long2ObjectMap<Extent> buckets = new Long2ObjectOpenHashMap<>(2);

  /** Entries that the tree has yet to take: each is an oid, and then an offset above a length. */
  private LongArrayList buffer = new LongArrayList();

  // Spares a sorted run the search of the buckets.
  private long latestBucket = -1;
  private Extent latestExtent = new Extent();

  ObTree tree() {
    return tree;
  }

  void add(long oid, int offset, int bytes) {
    tree.insert(oid, offset);
    if (oid >>> OidRange.BUCKET_BITS != latestBucket) {
      latestBucket = oid >>> OidRange.BUCKET_BITS;
      latestExtent = buckets.computeIfAbsent(latestBucket, unused -> new Extent());
    }
    latestExtent.add(offset, bytes, bytes);
  }

  /** As {@link #add}, but no search may count on the entry until {@link #absorb} has run. */
  void buffer(long oid, int offset, int bytes) {
    buffer.add(oid);
    buffer.add((long) offset << Integer.SIZE | bytes);
    if (buffer.size() == 2 << BUFFER_BITS) {
      absorb();
    }
  }

  /**
   * Adds the buffered entries in oid order. In order of arrival, each would find its leaf outside
   * the processor's cache.
   */
  void absorb() {
    if (buffer.isEmpty()) {
      return;
    }
    long[] entries = buffer.elements();
    long[] order = new long[buffer.size() / 2];
    // An oid may lose its top bits here, which only makes the order less helpful.
    Arrays.setAll(order, entry -> entries[2 * entry] << BUFFER_BITS | entry);
    Arrays.sort(order);
    for (long next : order) {
      int at = 2 * (int) (next & ((1 << BUFFER_BITS) - 1));
      add(entries[at], (int) (entries[at + 1] >>> Integer.SIZE), (int) entries[at + 1]);
    }
    buffer = new LongArrayList();
  }

  /** Sums up the buckets that a range touches, so it may count entries just outside it. */
  Extent extent(OidRange range) {
    Extent total = new Extent();
    long first = range.first() >>> OidRange.BUCKET_BITS;
    long last = range.last() >>> OidRange.BUCKET_BITS;
    if (last - first < buckets.size()) {
      for (long bucket = first; bucket <= last; bucket++) {
        addTo(total, buckets.get(bucket));
      }
    } else {
      for (Long2ObjectMap.Entry<Extent> bucket : buckets.long2ObjectEntrySet()) {
        if (bucket.getLongKey() >= first && bucket.getLongKey() <= last) {
          addTo(total, bucket.getValue());
        }
      }
    }
    return total;
  }

  long[] buckets() {
    return buckets.keySet().toLongArray();
  }

  long heapBytes() {
    return tree.heapBytes()
        + (long) Long.BYTES * buffer.elements().length
        + (long) BUCKET_BYTES * (buckets.size() + 2);
  }

  private static void addTo(Extent total, @Nullable Extent bucket) {
    if (bucket != null) {
      total.add(bucket.lastOffset, bucket.bytes, bucket.largestCell);
    }
  }
}
