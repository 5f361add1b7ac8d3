package dev.stoa.core.eval;

import dev.stoa.core.expression.Operator;
import dev.stoa.core.kernel.Signs;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.WideVector;

/** Compares two values of one storage; exact numbers must already have the same scale. */
final class Comparison extends Evaluator {
  private final Evaluator left;
  private final Evaluator right;

  // The answer, 0 or 1, for each way that the comparison can come out.
  private final long ifLess;
  private final long ifEqual;
  private final long ifGreater;

  Comparison(Operator operator, Evaluator left, Evaluator right) {
    this.left = left;
    this.right = right;
    this.ifLess = operator.accepts(-1) ? 1 : 0;
    this.ifEqual = operator.accepts(0) ? 1 : 0;
    this.ifGreater = operator.accepts(1) ? 1 : 0;
  }

  @Override
  Vector compute(Rows rows) {
    Vector a = left.evaluate(rows);
    Vector b = right.evaluate(rows);
    int size = rows.count();
    long[] out = longs(size);
    if (a instanceof LongVector x && b instanceof LongVector y) {
      compareLongs(x.values(), y.values(), out, size);
    } else if (a instanceof DoubleVector x && b instanceof DoubleVector y) {
      for (int row = 0; row < size; row++) {
        out[row] = answer(DoubleVector.rank(x.get(row)), DoubleVector.rank(y.get(row)));
      }
    } else if (a instanceof BytesVector x && b instanceof BytesVector y) {
      for (int row = 0; row < size; row++) {
        out[row] = answer(x.compare(row, y, row), 0);
      }
    } else {
      for (int row = 0; row < size; row++) {
        out[row] = answer(WideVector.valueAt(a, row).compareTo(WideVector.valueAt(b, row)), 0);
      }
    }
    return new LongVector(out, size, Bits.union(a.nulls(), b.nulls(), size), 0, 1);
  }

  private void compareLongs(long[] x, long[] y, long[] out, int size) {
    for (int row = 0; row < size; row++) {
      out[row] = answer(x[row], y[row]);
    }
  }

  private long answer(long x, long y) {
    return ifEqual
        ^ (Signs.less(x, y) & (ifLess ^ ifEqual))
        ^ (Signs.less(y, x) & (ifGreater ^ ifEqual));
  }
}
