package dev.stoa.node.appendix;

import it.unimi.dsi.fastutil.longs.Long2ObjectMap;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The entries of one file for one column, or for its inserts or deletes: an OB-tree, and a summary
 * for each bucket of oids that tells a scan, without a search, whether a page has changed.
 */
final class ChangeIndex {
  private static final int BUCKET_BYTES = 64;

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

  ObTree tree() {
    return tree;
  }

  void add(long oid, int offset, int bytes) {
    tree.insert(oid, offset);
    buckets
        .computeIfAbsent(oid >>> OidRange.BUCKET_BITS, unused -> new Extent())
        .add(offset, bytes, bytes);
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
    return tree.heapBytes() + (long) BUCKET_BYTES * (buckets.size() + 2);
  }

  private static void addTo(Extent total, @Nullable Extent bucket) {
    if (bucket != null) {
      total.add(bucket.lastOffset, bucket.bytes, bucket.largestCell);
    }
  }
}
