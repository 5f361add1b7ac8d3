package dev.stoa.core.vector;

import java.math.BigInteger;
import org.jspecify.annotations.Nullable;

/**
 * Unscaled decimals of any size. Only values force this form, not their type: a DECIMAL(38) whose
 * values fit in 64 bits is an {@link IntegerVector}, and as fast as one.
 */
public final class WideVector extends Vector {
  private final BigInteger[] values;

  /** Null rows need a value too. */
  public WideVector(BigInteger[] values, int size, long @Nullable [] nulls) {
    super(size, nulls);
    this.values = values;
  }

  /** Reads a row of a wide or an integer vector. */
  public static BigInteger valueAt(Vector vector, int row) {
    return vector instanceof WideVector wide
        ? wide.values[row]
        : BigInteger.valueOf(((IntegerVector) vector).get(row));
  }

  public BigInteger get(int row) {
    return values[row];
  }

  @Override
  public WideVector take(int[] rows, int count) {
    BigInteger[] taken = new BigInteger[count];
    for (int i = 0; i < count; i++) {
      taken[i] = values[rows[i]];
    }
    return new WideVector(taken, count, Bits.take(nulls(), rows, count));
  }

  @Override
  long valueHeapBytes() {
    return 80L * values.length;
  }
}
