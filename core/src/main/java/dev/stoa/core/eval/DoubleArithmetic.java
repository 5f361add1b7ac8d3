package dev.stoa.core.eval;

import dev.stoa.core.expression.Operator;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.Vector;

/** IEEE 754 arithmetic, except that a zero divisor is an error. */
final class DoubleArithmetic extends Evaluator {
  private final Operator operator;
  private final Evaluator left;
  private final Evaluator right;

  DoubleArithmetic(Operator operator, Evaluator left, Evaluator right) {
    this.operator = operator;
    this.left = left;
    this.right = right;
  }

  @Override
  Vector compute(Rows rows) {
    DoubleVector a = (DoubleVector) left.evaluate(rows);
    DoubleVector b = (DoubleVector) right.evaluate(rows);
    int size = rows.count();
    double[] x = a.values();
    double[] y = b.values();
    double[] out = doubles(size);
    DoubleVector result = new DoubleVector(out, size, Bits.union(a.nulls(), b.nulls(), size));
    switch (operator) {
      case ADD -> {
        for (int row = 0; row < size; row++) {
          out[row] = x[row] + y[row];
        }
      }
      case SUBTRACT -> {
        for (int row = 0; row < size; row++) {
          out[row] = x[row] - y[row];
        }
      }
      case MULTIPLY -> {
        for (int row = 0; row < size; row++) {
          out[row] = x[row] * y[row];
        }
      }
      default -> {
        for (int row = 0; row < size; row++) {
          if (y[row] == 0 && !result.isNull(row)) {
            throw ExactArithmetic.divisionByZero();
          }
          out[row] = operator == Operator.DIVIDE ? x[row] / y[row] : x[row] % y[row];
        }
      }
    }
    return result;
  }
}
