package dev.stoa.core.kernel;

/** Comparisons as arithmetic, which the JIT cannot turn back into branches. */
public final class Signs {
  private Signs() {}

  /** Returns 1 if {@code left < right}, else 0. */
  public static long less(long left, long right) {
    long difference = left - right;
    return (difference ^ ((left ^ right) & (difference ^ left))) >>> 63;
  }
}
