package dev.stoa.core.eval;

import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Vector;
import java.util.function.IntPredicate;
import java.util.function.IntToLongFunction;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Applies a function of a whole vector, for operators that keep no state between batches. */
final class Unary extends Evaluator {
  private final Evaluator operand;
  private final UnaryOperator<Vector> function;

  Unary(Evaluator operand, UnaryOperator<Vector> function) {
    this.operand = operand;
    this.function = function;
  }

  @Override
  Vector compute(Rows rows) {
    return function.apply(operand.evaluate(rows));
  }

  /**
   * Returns the BOOLEAN that {@code test} gives for each row, and NULL in the rows {@code nulls}.
   */
  static LongVector test(int size, long @Nullable [] nulls, IntPredicate test) {
    long[] out = new long[size];
    for (int row = 0; row < size; row++) {
      out[row] = (nulls == null || !Bits.get(nulls, row)) && test.test(row) ? 1 : 0;
    }
    return new LongVector(out, size, nulls, 0, 1);
  }

  /** Returns the integer that {@code function} gives for each row that is not null. */
  static LongVector map(int size, long @Nullable [] nulls, IntToLongFunction function) {
    long[] out = new long[size];
    for (int row = 0; row < size; row++) {
      if (nulls == null || !Bits.get(nulls, row)) {
        out[row] = function.applyAsLong(row);
      }
    }
    return LongVector.of(out, size, nulls);
  }
}
