package dev.stoa.node.scan;

import dev.stoa.proto.api.ScanCounters;
import dev.stoa.proto.api.ScanResponse;

/** Where a scan's results go. The scan calls it from one thread at a time. */
public interface ScanOutput {
  /** Returns whether more can be sent without piling up. When that changes, resume the scan. */
  boolean isReady();

  /** Returns whether the node can hold more unsent results. If not, it runs {@code retry} later. */
  boolean hasRoom(Runnable retry);

  void send(ScanResponse.Builder rows);

  void complete(ScanCounters counters);

  void fail(Throwable error);
}
