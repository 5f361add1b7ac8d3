package dev.stoa.core.kernel;

import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PackedVector;
import java.util.Arrays;

/**
 * Range tests over a whole page. Each clears from {@code mask} the rows whose value lies outside
 * the inclusive bounds, pays no heed to nulls, and has no branch that depends on a value.
 */
public interface Kernels {
  /** Returns the fastest kernels that this JVM can run. */
  static Kernels best() {
    return KernelChoice.BEST;
  }

  /** Returns "scalar" or "vector". */
  String name();

  /** Takes any bounds. */
  default void keepIntegers(IntegerVector values, long low, long high, long[] mask) {
    long from = Math.max(low, values.min());
    long to = Math.min(high, values.max());
    if (from > to) {
      Arrays.fill(mask, 0);
    } else if (values instanceof PackedVector packed) {
      long step = packed.step();
      int firstCode = (int) -Math.floorDiv(packed.min() - from, step);
      int lastCode = (int) ((to - packed.min()) / step);
      if (firstCode > lastCode) {
        Arrays.fill(mask, 0);
      } else {
        keepCodes(packed, firstCode, lastCode, mask);
      }
    } else {
      keepLongs(((LongVector) values).values(), values.size(), from, to, mask);
    }
  }

  /** Needs {@code 0 <= low <= high <= vector.maxCode()}. */
  void keepCodes(PackedVector vector, int low, int high, long[] mask);

  /** Needs {@code low <= high}. */
  void keepLongs(long[] values, int size, long low, long high, long[] mask);

  /** The bounds are {@link DoubleVector#rank ranks}, and {@code low <= high}. */
  void keepDoubles(double[] values, int size, long low, long high, long[] mask);
}
