package dev.stoa.core.scan;

import dev.stoa.core.error.Failure;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.Bits;
import java.util.function.Consumer;

/** Passes on rows as each page yields them, up to the limit. */
final class RowStage implements Stage {
  /** Far more than a page stores; only long literals or repeated columns can reach it. */
  private static final long MAX_PAGE_RESULT_BYTES = 128 << 20;

  private final Projection projection;
  private final BatchBuilder result;
  private final Consumer<Batch> sink;
  private long wanted;

  RowStage(ScanSpec spec, Consumer<Batch> sink) {
    this.projection = new Projection(spec.outputs());
    this.result = new BatchBuilder(spec.resultTypes());
    this.sink = sink;
    this.wanted = spec.limit();
  }

  @Override
  public void add(PageGroup page, long[] mask) {
    Bits.keepFirst(mask, wanted);
    projection.forEachBatch(
        page,
        mask,
        batch -> {
          if (result.valueBytes() + batch.valueBytes() > MAX_PAGE_RESULT_BYTES) {
            throw Failure.limitExceeded(
                "The result for one page of rows is over the limit of 128 MiB. Select fewer long values.");
          }
          result.append(batch, 0, batch.rows());
        });
    wanted -= result.rows();
    sink.accept(result.build());
  }

  @Override
  public void finish() {}
}
