package dev.stoa.core.scan;

import dev.stoa.core.eval.Constants;
import dev.stoa.core.filter.Filter;
import dev.stoa.core.filter.Filters;
import dev.stoa.core.filter.Verdict;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/**
 * One thread's share of a scan. Its caller filters pages and then hands them in, as two steps, so
 * that it knows which pages have a row that qualified before any projected column is read.
 */
public final class ScanWorker {
  /** The size of the batches that are passed on, unless one row is larger. */
  static final long BATCH_BYTES = 2 << 20;

  private final Filter filter;
  private final Stage stage;

  /**
   * @param memoryBytes how much it may hold just now before passing on partial results
   * @param sink receives partial results for a {@link ScanMerger}
   */
  public ScanWorker(ScanSpec spec, LongSupplier memoryBytes, Consumer<Batch> sink) {
    ScanSpec folded = spec.map(Constants::fold);
    Consumer<Batch> bounded = batch -> batch.split(BATCH_BYTES).forEach(sink);
    this.filter = Filters.compile(folded.filter());
    if (folded.aggregated()) {
      this.stage = new AggregateStage(folded, memoryBytes, bounded);
    } else if (folded.order().isEmpty()) {
      this.stage = new RowStage(folded, bounded);
    } else {
      this.stage = new TopStage(folded, memoryBytes, bounded);
    }
  }

  /** Returns false if statistics prove that none of these rows affects the result. */
  public boolean mayMatch(Summary rows) {
    return filter.judge(rows) != Verdict.NONE && stage.threshold().judge(rows) != Verdict.NONE;
  }

  /** Clears from {@code mask} the rows that cannot affect the result. */
  public void filter(PageGroup page, long[] mask) {
    filter.narrow(page, mask);
    if (!Bits.isEmpty(mask)) {
      stage.threshold().narrow(page, mask);
    }
  }

  /** Takes the rows that {@link #filter} left in {@code mask}, which it may overwrite. */
  public void add(PageGroup page, long[] mask) {
    if (!Bits.isEmpty(mask)) {
      stage.add(page, mask);
    }
  }

  public void finish() {
    stage.finish();
  }
}
