package dev.stoa.core.kernel;

import dev.stoa.core.vector.PackedVector;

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

  /** Needs {@code 0 <= low <= high <= vector.maxCode()}. */
  void keepCodes(PackedVector vector, int low, int high, long[] mask);

  /** Needs {@code low <= high}. */
  void keepLongs(long[] values, int size, long low, long high, long[] mask);

  /** The bounds are {@link DoubleVector#rank ranks}, and {@code low <= high}. */
  void keepDoubles(double[] values, int size, long low, long high, long[] mask);
}
