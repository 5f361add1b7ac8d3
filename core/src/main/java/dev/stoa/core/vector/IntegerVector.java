package dev.stoa.core.vector;

import org.jspecify.annotations.Nullable;

/** Integers of at most 64 bits. Every slot, null or not, lies within the vector's bounds. */
public abstract sealed class IntegerVector extends Vector permits LongVector, PackedVector {
  private final long min;
  private final long max;

  IntegerVector(int size, long @Nullable [] nulls, long min, long max) {
    super(size, nulls);
    this.min = min;
    this.max = max;
  }

  /** Returns a lower bound. Kernels use the bounds to prove that they cannot overflow. */
  public final long min() {
    return min;
  }

  /** Returns an upper bound. */
  public final long max() {
    return max;
  }

  public abstract long get(int row);

  /** Writes the values at the first {@code count} of {@code rows} to the start of {@code out}. */
  public abstract void gather(int[] rows, int count, long[] out);

  /** Writes how far each value lies above {@code base}, which the caller knows to fit an int. */
  public abstract void offsetsFrom(long base, int[] out);

  /** Returns the same values at full width. */
  public abstract LongVector unpacked();

  @Override
  public final LongVector take(int[] rows, int count) {
    long[] taken = new long[count];
    gather(rows, count, taken);
    return new LongVector(taken, count, Bits.take(nulls(), rows, count), min, max);
  }
}
