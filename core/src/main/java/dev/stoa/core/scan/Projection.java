package dev.stoa.core.scan;

import dev.stoa.core.eval.Compiler;
import dev.stoa.core.eval.Evaluator;
import dev.stoa.core.eval.Rows;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Vector;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Computes a scan's outputs for the selected rows of a page. */
final class Projection {
  private final List<Evaluator> outputs;
  private final int[] buffer = new int[Rows.BUFFER_LENGTH];

  Projection(List<Expression> expressions) {
    Compiler compiler = new Compiler();
    this.outputs = expressions.stream().map(compiler::compile).toList();
  }

  /** Passes on batches that are valid only during the call. */
  void forEachBatch(PageGroup page, long[] mask, Consumer<Batch> action) {
    Rows.forEachBatch(
        page,
        mask,
        buffer,
        rows -> {
          List<Vector> columns = new ArrayList<>(outputs.size());
          for (Evaluator output : outputs) {
            columns.add(output.evaluate(rows));
          }
          action.accept(new Batch(columns, rows.count()));
        });
  }
}
