package dev.stoa.core.eval;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** CASE. A result is computed only for the rows that pick it, so that it cannot fail for others. */
final class Case extends Evaluator {
  private final DataType type;
  private final List<Evaluator> operands;

  /** Each operand needs a compiler of its own, since each sees other rows. */
  Case(DataType type, List<Evaluator> operands) {
    this.type = type;
    this.operands = operands;
  }

  @Override
  Vector compute(Rows rows) {
    int size = rows.count();
    List<Vector> results = new ArrayList<>();
    int[] resultOfRow = new int[size];
    int[] open = IntStream.range(0, size).toArray();
    int[] picked = new int[size];
    int openCount = size;
    for (int next = 0; openCount > 0; next += 2) {
      boolean isDefault = next == operands.size() - 1;
      int pickedCount =
          isDefault
              ? openCount
              : pick(operands.get(next).evaluate(rows.subset(open, openCount)), open, picked);
      openCount -= pickedCount;
      if (pickedCount > 0) {
        int[] chosen = isDefault ? open : picked;
        for (int i = 0; i < pickedCount; i++) {
          resultOfRow[chosen[i]] = results.size();
        }
        results.add(
            operands.get(isDefault ? next : next + 1).evaluate(rows.subset(chosen, pickedCount)));
      }
    }
    if (results.size() == 1) {
      return results.get(0);
    }
    VectorBuilder out = new VectorBuilder(type, size);
    int[] used = new int[results.size()];
    for (int result : resultOfRow) {
      out.append(results.get(result), used[result]++);
    }
    return out.build();
  }

  /**
   * Moves the rows whose condition is true from {@code open} to {@code picked}; returns how many.
   */
  private static int pick(Vector conditions, int[] open, int[] picked) {
    long[] values = ((LongVector) conditions).values();
    int pickedCount = 0;
    for (int i = 0; i < conditions.size(); i++) {
      int row = open[i];
      picked[pickedCount] = row;
      open[i - pickedCount] = row;
      pickedCount += conditions.isNull(i) ? 0 : (int) values[i];
    }
    return pickedCount;
  }
}
