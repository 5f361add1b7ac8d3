package dev.stoa.core.vector;

import org.jspecify.annotations.Nullable;

/** Integers at full width. */
public final class LongVector extends IntegerVector {
  private final long[] values;

  /** The caller vouches that every slot lies from {@code min} to {@code max}. */
  public LongVector(long[] values, int size, long @Nullable [] nulls, long min, long max) {
    super(size, nulls, min, max);
    this.values = values;
  }

  /** Wraps values with their exact bounds, and overwrites null slots with the lower one. */
  public static LongVector of(long[] values, int size, long @Nullable [] nulls) {
    long min = Long.MAX_VALUE;
    long max = Long.MIN_VALUE;
    for (int row = 0; row < size; row++) {
      if (nulls == null || !Bits.get(nulls, row)) {
        min = Math.min(min, values[row]);
        max = Math.max(max, values[row]);
      }
    }
    if (min > max) {
      min = 0;
      max = 0;
    }
    for (int row = 0; nulls != null && row < size; row++) {
      values[row] = Bits.get(nulls, row) ? min : values[row];
    }
    return new LongVector(values, size, nulls, min, max);
  }

  public long[] values() {
    return values;
  }

  @Override
  public long get(int row) {
    return values[row];
  }

  @Override
  public void gather(int[] rows, int count, long[] out) {
    for (int i = 0; i < count; i++) {
      out[i] = values[rows[i]];
    }
  }

  @Override
  public void offsetsFrom(long base, int[] out) {
    for (int row = 0; row < size(); row++) {
      out[row] = (int) (values[row] - base);
    }
  }

  @Override
  public LongVector unpacked() {
    return this;
  }

  @Override
  long valueHeapBytes() {
    return 8L * values.length;
  }
}
