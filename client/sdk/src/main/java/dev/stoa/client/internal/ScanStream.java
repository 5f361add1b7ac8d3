package dev.stoa.client.internal;

import dev.stoa.core.error.Failure;
import dev.stoa.core.scan.ScanMerger;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchStream;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ScanCounters;
import dev.stoa.proto.api.ScanRequest;
import dev.stoa.proto.api.ScanResponse;
import dev.stoa.proto.api.StorageNodeGrpc;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The final result of a scan, merged from the nodes' partial results on the reading thread. Until
 * it has delivered a row it survives the loss of a node, by starting again.
 */
public final class ScanStream implements BatchStream {
  private static final long MERGE_BYTES = Runtime.getRuntime().maxMemory() / 8;

  private final Connection connection;
  private final TableHandle table;
  private final ScanSpec spec;
  private final long snapshot;
  private final Failover failover;
  private final Deque<Batch> ready = new ArrayDeque<>();
  private final ScanCounters.Builder counters = ScanCounters.newBuilder();

  private volatile Inbox<ScanResponse> inbox;
  private volatile boolean closed;
  private ScanMerger merger;
  private boolean delivered;
  private boolean merged;
  private boolean ended;

  ScanStream(Connection connection, TableHandle table, ScanSpec spec, long snapshot) {
    this.connection = connection;
    this.table = table;
    this.spec = spec;
    this.snapshot = snapshot;
    this.failover = Failover.forRead(connection, snapshot);
    this.merger = new ScanMerger(spec, MERGE_BYTES);
    this.inbox = new Inbox<>(connection.channels());
    startCalls();
  }

  /** Leaves a failure for the reader, whose waiting another thread can cancel. */
  private void startCalls() {
    try {
      Map<String, List<Long>> tablets = table.routing().tabletsByOwner();
      ScanRequest common =
          ScanRequest.newBuilder()
              .setPlan(ScanWire.write(spec))
              .setSnapshot(
                  snapshot == 0 && tablets.size() > 1 ? connection.latestTime(tablets) : snapshot)
              .build();
      tablets.forEach(
          (node, ids) ->
              inbox.start(
                  node,
                  StorageNodeGrpc.getScanMethod(),
                  common.toBuilder().addAllTabletIds(ids).build()));
    } catch (Failure failure) {
      inbox.fail(failure);
    }
  }

  @Override
  public List<DataType> types() {
    return spec.resultTypes();
  }

  @Override
  public @Nullable Batch next() {
    try {
      while (!ended) {
        if (closed) {
          throw Inbox.closed();
        }
        Batch batch = ready.poll();
        if (batch == null && merged) {
          ended = true;
        } else if (batch == null) {
          receive();
        } else if (batch.rows() > 0) {
          delivered = true;
          return batch;
        }
      }
      return null;
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  private void receive() {
    ScanResponse response;
    try {
      response = inbox.take();
    } catch (Failure failure) {
      startAgain(failure);
      return;
    }
    if (response != null && response.hasCounters()) {
      count(response.getCounters());
    }
    if (response != null && response.getRows().getRows() > 0) {
      ready.addAll(merger.add(BatchWire.read(response.getRows(), merger.partialTypes())));
    }
    if (response == null || merger.isSatisfied()) {
      inbox.close();
      ready.addAll(merger.finish());
      merged = true;
    }
  }

  private void startAgain(Failure failure) {
    inbox.close();
    connection.channels().requireOpen();
    if (delivered && Failover.isAboutRouting(failure)) {
      throw Failure.causedBy(
          failure,
          ErrorCode.UNAVAILABLE,
          "The scan of '%s' broke off after some rows (%s). Run it again.",
          table.name(),
          failure.getMessage());
    }
    if (delivered) {
      throw failure;
    }
    failover.recover(failure, List.of(table));
    counters.clear();
    merger = new ScanMerger(spec, MERGE_BYTES);
    inbox = new Inbox<>(connection.channels());
    startCalls();
  }

  private void count(ScanCounters more) {
    counters
        .setRowsExamined(counters.getRowsExamined() + more.getRowsExamined())
        .setRowsMatched(counters.getRowsMatched() + more.getRowsMatched())
        .setPagesRead(counters.getPagesRead() + more.getPagesRead())
        .setHdfsBytesRead(counters.getHdfsBytesRead() + more.getHdfsBytesRead())
        .setCellsPatched(counters.getCellsPatched() + more.getCellsPatched());
  }

  /** Returns the nodes' work, after the end. A node that a LIMIT cut short is not counted. */
  public ScanCounters counters() {
    return counters.build();
  }

  @Override
  public void close() {
    closed = true;
    inbox.close();
  }
}
