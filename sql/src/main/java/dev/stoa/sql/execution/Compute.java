package dev.stoa.sql.execution;

import dev.stoa.core.eval.BatchPage;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.key.SortKey;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.scan.ScanMerger;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.scan.ScanWorker;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Does to another step's rows what a node does to a table's, with the same kernels. */
public record Compute(Step input, ScanSpec spec) implements Step {
  private static final long WORKER_BYTES = 8 << 20;

  @Override
  public List<DataType> types() {
    return spec.resultTypes();
  }

  @Override
  public List<Step> inputs() {
    return List.of(input);
  }

  @Override
  public Optional<Step> top(List<SortKey> order, long limit) {
    return Scan.takesOrder(spec)
        ? Optional.of(new Compute(input, spec.top(order, limit)))
        : Optional.empty();
  }

  @Override
  public Cursor open(Execution execution, List<WantedKeys> wanted) {
    List<WantedKeys> ofInput = new ArrayList<>();
    for (WantedKeys keys : wanted) {
      if (keys.sourceIn(spec).orElse(null) instanceof Expression.ColumnValue column) {
        ofInput.add(keys.at(column.columnId() - 1));
      }
    }
    Cursor rows = execution.open(input, ofInput);
    Deque<Batch> ready = new ArrayDeque<>();
    ScanMerger merger = new ScanMerger(spec, execution.budgetBytes() / 2);
    ScanWorker worker =
        new ScanWorker(spec, () -> WORKER_BYTES, partial -> ready.addAll(merger.add(partial)));
    return new Cursor() {
      private boolean finished;

      @Override
      public @Nullable Batch next() {
        while (ready.isEmpty() && !finished) {
          Batch batch = merger.isSatisfied() ? null : rows.next();
          if (batch == null) {
            worker.finish();
            ready.addAll(merger.finish());
            finished = true;
          } else {
            PageGroup page = new BatchPage(batch);
            long[] mask = Bits.all(batch.rows());
            worker.filter(page, mask);
            worker.add(page, mask);
          }
        }
        return ready.poll();
      }
    };
  }

  @Override
  public Description describe(List<String> inputLabels) {
    return Description.of(
        spec.aggregated() ? "Aggregate" : "Compute", spec, Description.naming(inputLabels));
  }
}
