package dev.stoa.core.scan;

import dev.stoa.core.aggregate.PartialAggregation;
import dev.stoa.core.vector.Batch;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/** Aggregates rows, and passes on partial groups whenever they fill its memory. */
final class AggregateStage implements Stage {
  private final PartialAggregation aggregation;
  private final LongSupplier memoryBytes;
  private final Consumer<Batch> sink;

  AggregateStage(ScanSpec spec, LongSupplier memoryBytes, Consumer<Batch> sink) {
    this.aggregation = new PartialAggregation(spec.outputs(), spec.aggregates());
    this.memoryBytes = memoryBytes;
    this.sink = sink;
  }

  @Override
  public void add(PageGroup page, long[] mask) {
    aggregation.add(page, mask);
    if (aggregation.heapBytes() > memoryBytes.getAsLong()) {
      finish();
    }
  }

  @Override
  public void finish() {
    aggregation.drain(sink);
  }
}
