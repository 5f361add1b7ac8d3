package dev.stoa.core.eval;

import dev.stoa.core.vector.Vector;
import org.jspecify.annotations.Nullable;

/** A compiled expression, for one thread. */
public abstract class Evaluator {
  private @Nullable Rows lastRows;
  private @Nullable Vector lastResult;
  private long[] longs = {};
  private double[] doubles = {};

  Evaluator() {}

  /**
   * Returns one value for each row, never as a {@code PackedVector}. The vector is overwritten by
   * the next call for other rows, to this or any evaluator of the same compiler.
   */
  @SuppressWarnings("ReferenceEquality")
  public final Vector evaluate(Rows rows) {
    if (lastResult == null || rows != lastRows) {
      lastResult = compute(rows);
      lastRows = rows;
    }
    return lastResult;
  }

  abstract Vector compute(Rows rows);

  /** Returns this evaluator's reusable output. */
  final long[] longs(int size) {
    if (longs.length < size) {
      longs = new long[capacityFor(size)];
    }
    return longs;
  }

  final double[] doubles(int size) {
    if (doubles.length < size) {
      doubles = new double[capacityFor(size)];
    }
    return doubles;
  }

  static int capacityFor(int size) {
    return Math.max(size, Math.min(Rows.BATCH_ROWS, 2 * size));
  }
}
