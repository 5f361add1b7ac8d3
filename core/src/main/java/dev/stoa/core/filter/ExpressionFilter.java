package dev.stoa.core.filter;

import dev.stoa.core.eval.Evaluator;
import dev.stoa.core.eval.Rows;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.scan.Summary;
import dev.stoa.core.vector.LongVector;

/** Any condition at all, computed for the rows that are still in the mask. */
final class ExpressionFilter implements Filter {
  private final Evaluator condition;
  private final int[] buffer;

  /** Filters that never run within one another may share the buffer. */
  ExpressionFilter(Evaluator condition, int[] buffer) {
    this.condition = condition;
    this.buffer = buffer;
  }

  @Override
  public Verdict judge(Summary summary) {
    return Verdict.SOME;
  }

  @Override
  public void apply(PageGroup page, long[] mask) {
    Rows.forEachBatch(
        page,
        mask,
        buffer,
        rows -> {
          LongVector result = (LongVector) condition.evaluate(rows);
          long[] values = result.values();
          int[] positions = rows.positions();
          for (int i = 0; i < rows.count(); i++) {
            long failed = result.isNull(i) ? 1 : values[i] ^ 1;
            mask[positions[i] >>> 6] &= ~(failed << positions[i]);
          }
        });
  }
}
