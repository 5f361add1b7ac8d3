package dev.stoa.node.segments;

import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PackedVector;
import dev.stoa.core.vector.Vector;

/**
 * Some values of a chunk, none of them NULL, with their ascending positions in its stripe.
 * Immutable.
 */
public final class Pairs implements PageCache.Derived {
  private final Vector values;
  private final int[] positions;

  Pairs(Vector values, int[] positions) {
    this.values = values;
    this.positions = positions;
  }

  public Vector values() {
    return values;
  }

  public int[] positions() {
    return positions;
  }

  public int size() {
    return positions.length;
  }

  @Override
  public long heapBytes() {
    return values.heapBytes() + (long) Integer.BYTES * positions.length;
  }

  /** Returns the same pairs in the least memory. */
  Pairs packed() {
    return values instanceof LongVector integers
        ? new Pairs(PackedVector.pack(integers), positions)
        : this;
  }
}
