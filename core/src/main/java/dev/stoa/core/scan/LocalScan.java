package dev.stoa.core.scan;

import dev.stoa.core.eval.BatchPage;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import java.util.ArrayList;
import java.util.List;

/** Runs a whole scan on batches in memory, where column id {@code i + 1} is column {@code i}. */
public final class LocalScan {
  private LocalScan() {}

  /** Without an order or aggregation, the rows keep their order. The caller bounds the input. */
  public static List<Batch> run(ScanSpec spec, List<Batch> input) {
    List<Batch> result = new ArrayList<>();
    ScanMerger merger = new ScanMerger(spec, Long.MAX_VALUE);
    ScanWorker worker =
        new ScanWorker(spec, () -> Long.MAX_VALUE, partial -> result.addAll(merger.add(partial)));
    for (Batch batch : input) {
      PageGroup page = new BatchPage(batch);
      long[] mask = Bits.all(batch.rows());
      worker.filter(page, mask);
      worker.add(page, mask);
    }
    worker.finish();
    result.addAll(merger.finish());
    return result;
  }
}
