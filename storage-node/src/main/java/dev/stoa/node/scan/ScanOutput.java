package dev.stoa.node.scan;

import dev.stoa.proto.api.RowBatch;
import dev.stoa.proto.api.ScanCounters;

/** Where a scan's results go. The scan calls it from one thread at a time. */
public interface ScanOutput {
  /** Returns whether more can be sent without piling up. When that changes, resume the scan. */
  boolean isReady();

  void send(RowBatch rows);

  void complete(ScanCounters counters);

  void fail(Throwable error);
}
