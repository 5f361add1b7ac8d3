package dev.stoa.core.key;

import dev.stoa.core.vector.Vector;
import it.unimi.dsi.fastutil.longs.LongAVLTreeSet;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongSet;
import it.unimi.dsi.fastutil.longs.LongSortedSet;
import java.util.List;

/**
 * Estimates how many distinct values a column has from the least of their hashes. The count of a
 * few is exact, and that of many is typically off by a twentieth. Not thread-safe.
 */
public final class DistinctSketch {
  private static final int KEPT = 512;

  private final LongSortedSet least = new LongAVLTreeSet();

  /** The same hashes, since a column of few values tests one for each row. */
  private final LongSet known = new LongOpenHashSet();

  private long bound = Long.MAX_VALUE;

  /** Takes NULL as one more value. */
  public void add(Vector values) {
    for (int row = 0; row < values.size(); row++) {
      addHash(KeyHash.ofValue(values, row) >>> 1);
    }
  }

  /** Takes one of the {@link #hashes} of another sketch. */
  public void addHash(long hash) {
    if (hash < bound && known.add(hash)) {
      least.add(hash);
      if (least.size() > KEPT) {
        bound = least.lastLong();
        least.remove(bound);
        known.remove(bound);
      }
    }
  }

  public List<Long> hashes() {
    return List.copyOf(least);
  }

  public long estimate() {
    return least.size() < KEPT
        ? least.size()
        : Math.round((KEPT - 1) * (Long.MAX_VALUE / (double) least.lastLong()));
  }
}
