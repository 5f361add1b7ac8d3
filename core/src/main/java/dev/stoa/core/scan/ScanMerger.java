package dev.stoa.core.scan;

import dev.stoa.core.aggregate.FinalAggregation;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Turns the partial results of all of a scan's workers into its answer. One thread. */
public final class ScanMerger {

  private final ScanSpec spec;
  private final long memoryBytes;
  private final @Nullable FinalAggregation aggregation;
  private final @Nullable TopRows top;
  private long wanted;

  /** Past {@code memoryBytes} of groups or ordered rows, the scan fails. */
  public ScanMerger(ScanSpec spec, long memoryBytes) {
    this.spec = spec;
    this.memoryBytes = memoryBytes;
    this.aggregation =
        spec.aggregated() ? new FinalAggregation(spec.outputs(), spec.aggregates()) : null;
    this.top =
        spec.order().isEmpty()
            ? null
            : new TopRows(spec.resultTypes(), spec.order(), spec.limit(), () -> memoryBytes);
    this.wanted = spec.limit();
  }

  /** Returns the types of the batches that workers pass on. */
  public List<DataType> partialTypes() {
    return aggregation == null ? spec.resultTypes() : aggregation.partialTypes();
  }

  /** Takes a partial result, and returns whatever of the answer is ready. */
  public List<Batch> add(Batch partial) {
    List<Batch> ready = new ArrayList<>();
    if (aggregation == null) {
      orderOrPass(partial, ready);
    } else {
      aggregation.add(partial);
      if (aggregation.heapBytes() > memoryBytes) {
        throw overBudget(
            "groups", "Group by fewer distinct values, filter more, or run it in Spark");
      }
    }
    return ready;
  }

  /** Returns whether the limit is met, so that further partial results cannot matter. */
  public boolean isSatisfied() {
    return wanted == 0;
  }

  /** Returns the rest of the answer. */
  public List<Batch> finish() {
    List<Batch> ready = new ArrayList<>();
    if (aggregation != null) {
      aggregation.finish(groups -> orderOrPass(groups, ready));
    }
    if (top != null) {
      pass(top.drain(), ready);
    }
    return ready;
  }

  private void orderOrPass(Batch rows, List<Batch> ready) {
    if (top == null) {
      pass(rows, ready);
      return;
    }
    top.add(rows);
    if (top.isFull()) {
      throw overBudget("ordered rows", "Ask for fewer rows or columns");
    }
  }

  private void pass(Batch rows, List<Batch> ready) {
    int count = (int) Math.min(wanted, rows.rows());
    wanted -= count;
    ready.addAll(rows.slice(0, count).split(ScanWorker.BATCH_BYTES));
  }

  private Failure overBudget(String what, String advice) {
    return Failure.limitExceeded(
        "The query's %s exceed its memory budget of %d MiB. %s.", what, memoryBytes >> 20, advice);
  }
}
