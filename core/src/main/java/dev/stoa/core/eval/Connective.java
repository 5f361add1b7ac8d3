package dev.stoa.core.eval;

import dev.stoa.core.expression.Operator;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Vector;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** AND or OR. An operand is computed only for the rows that those before it left undecided. */
final class Connective extends Evaluator {
  private final List<Evaluator> operands;

  /** The value that settles a row: false for AND, true for OR. */
  private final long decisive;

  /** Each operand needs a compiler of its own, since each sees other rows. */
  Connective(Operator operator, List<Evaluator> operands) {
    this.operands = operands;
    this.decisive = operator == Operator.OR ? 1 : 0;
  }

  @Override
  Vector compute(Rows rows) {
    int size = rows.count();
    long[] out = longs(size);
    Arrays.fill(out, 0, size, decisive ^ 1);
    long[] nulls = Bits.none(size);
    int[] open = IntStream.range(0, size).toArray();
    int openCount = size;
    for (int next = 0; next < operands.size() && openCount > 0; next++) {
      LongVector values = (LongVector) operands.get(next).evaluate(rows.subset(open, openCount));
      openCount = 0;
      for (int i = 0; i < values.size(); i++) {
        int row = open[i];
        if (values.isNull(i)) {
          Bits.set(nulls, row);
          open[openCount++] = row;
        } else if (values.get(i) == decisive) {
          Bits.clear(nulls, row);
          out[row] = decisive;
        } else {
          open[openCount++] = row;
        }
      }
    }
    return new LongVector(out, size, Bits.isEmpty(nulls) ? null : nulls, 0, 1);
  }
}
