package dev.stoa.client.internal;

import dev.stoa.core.error.Failure;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.proto.api.ErrorCode;
import java.util.List;

/** Joins the nodes' results of a scan that neither aggregates nor has a limit. */
final class ScanMerger {
  private final ScanSpec spec;

  ScanMerger(ScanSpec spec, long memoryBytes) {
    if (spec.aggregated() || spec.limit() != ScanSpec.NO_LIMIT) {
      throw Failure.of(ErrorCode.UNSUPPORTED, "Cannot merge aggregates or limits.");
    }
    this.spec = spec;
  }

  List<DataType> partialTypes() {
    return spec.resultTypes();
  }

  List<Batch> add(Batch partial) {
    return List.of(partial);
  }

  boolean isSatisfied() {
    return false;
  }

  List<Batch> finish() {
    return List.of();
  }
}
