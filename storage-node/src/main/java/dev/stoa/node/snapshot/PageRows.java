package dev.stoa.node.snapshot;

import dev.stoa.core.stripe.StripeOids;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.Patch;
import dev.stoa.node.appendix.Changes;
import dev.stoa.node.appendix.OidRange;
import java.util.Arrays;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The oids of some rows that are read together, in ascending order. One thread. */
public final class PageRows {
  private final OidRange range;
  private final int size;
  private final Supplier<long[]> source;
  private long @Nullable [] oids;

  private PageRows(OidRange range, int size, Supplier<long[]> source) {
    this.range = range;
    this.size = size;
    this.source = source;
  }

  /** Takes one or more rows of a stripe, by position. */
  public static PageRows of(StripeOids stripe, int position, int count) {
    return new PageRows(
        new OidRange(stripe.oidAt(position), stripe.oidAt(position + count - 1)),
        count,
        () -> stripe.oids(position, count));
  }

  /** Takes one or more ascending oids. */
  public static PageRows of(long[] oids) {
    return new PageRows(new OidRange(oids[0], oids[oids.length - 1]), oids.length, () -> oids);
  }

  public OidRange range() {
    return range;
  }

  public int size() {
    return size;
  }

  public long[] oids() {
    if (oids == null) {
      oids = source.get();
    }
    return oids;
  }

  /** Clears from a mask of these rows those that have the given oids, which lie in the range. */
  public void clear(long[] mask, long[] gone) {
    for (long oid : gone) {
      int row = rowOf(oid);
      if (row >= 0) {
        Bits.clear(mask, row);
      }
    }
  }

  /** Returns the patch that changed cells in the range make to these rows. */
  public Patch patch(DataType type, Changes.Cells cells) {
    long[] changed = cells.oids();
    int[] rows = new int[changed.length];
    int[] used = new int[changed.length];
    int count = 0;
    for (int cell = 0; cell < changed.length; cell++) {
      rows[count] = rowOf(changed[cell]);
      used[count] = cell;
      count += rows[count] < 0 ? 0 : 1;
    }
    return new Patch(
        type, rows, count == changed.length ? cells.values() : cells.values().take(used, count));
  }

  private int rowOf(long oid) {
    return range.hasSize(size) ? (int) (oid - range.first()) : Arrays.binarySearch(oids(), oid);
  }
}
