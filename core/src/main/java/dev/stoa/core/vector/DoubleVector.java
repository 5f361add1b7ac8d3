package dev.stoa.core.vector;

import org.jspecify.annotations.Nullable;

/** Doubles, bit for bit as they were given. */
public final class DoubleVector extends Vector {
  private final double[] values;

  public DoubleVector(double[] values, int size, long @Nullable [] nulls) {
    super(size, nulls);
    this.values = values;
  }

  /** Returns a long that orders as Stoa orders doubles: -0.0 equals 0.0, and NaN is greatest. */
  public static long rank(double value) {
    long bits = Double.doubleToLongBits(value + 0.0);
    return bits ^ (bits >> 63 & Long.MAX_VALUE);
  }

  /** Returns the double that has this {@link #rank}. */
  public static double ofRank(long rank) {
    return Double.longBitsToDouble(rank ^ (rank >> 63 & Long.MAX_VALUE));
  }

  public double[] values() {
    return values;
  }

  public double get(int row) {
    return values[row];
  }

  @Override
  public DoubleVector take(int[] rows, int count) {
    double[] taken = new double[count];
    for (int i = 0; i < count; i++) {
      taken[i] = values[rows[i]];
    }
    return new DoubleVector(taken, count, Bits.take(nulls(), rows, count));
  }

  @Override
  long valueHeapBytes() {
    return 8L * values.length;
  }
}
