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

  /** Of the page that is being added. */
  private int rowsLeft;

  private long pageBytes;

  RowStage(ScanSpec spec, Consumer<Batch> sink) {
    this.projection = new Projection(spec.outputs());
    this.result = new BatchBuilder(spec.resultTypes());
    this.sink = sink;
    this.wanted = spec.limit();
  }

  @Override
  public void add(PageGroup page, long[] mask) {
    Bits.keepFirst(mask, wanted);
    rowsLeft = Bits.count(mask);
    wanted -= rowsLeft;
    pageBytes = 0;
    projection.forEachBatch(page, mask, this::collect);
    sink.accept(result.build());
  }

  /** Passes on a result before it outgrows a batch, since cutting it would copy it again. */
  private void collect(Batch batch) {
    long bytes = batch.valueBytes();
    pageBytes += bytes;
    if (pageBytes > MAX_PAGE_RESULT_BYTES) {
      throw Failure.limitExceeded(
          "The result for one page of rows is over the limit of 128 MiB. Select fewer long values.");
    }
    if (result.valueBytes() + bytes > ScanWorker.BATCH_BYTES) {
      sink.accept(result.build());
    }
    if (result.rows() == 0) {
      result.reserve((int) Math.min(rowsLeft, batch.rows() * ScanWorker.BATCH_BYTES / (bytes + 1)));
    }
    result.append(batch, 0, batch.rows());
    rowsLeft -= batch.rows();
  }

  @Override
  public void finish() {}
}
