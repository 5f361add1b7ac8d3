package dev.stoa.client.internal;

import dev.stoa.core.error.Failure;
import dev.stoa.core.scan.OidSpans;
import dev.stoa.core.scan.ScanMerger;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchStream;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.proto.api.RowBatch;
import dev.stoa.proto.api.ScanCounters;
import dev.stoa.proto.api.ScanRequest;
import dev.stoa.proto.api.ScanResponse;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.rpc.Wire;
import io.grpc.Metadata;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The final result of a scan, merged from the nodes' partial results on the reading thread. It
 * survives the loss of a node: a scan of plain rows resumes at its snapshot without the spans that
 * it has, and any other starts again, having delivered nothing yet.
 */
public final class ScanStream implements BatchStream {
  private static final long MERGE_BYTES = Runtime.getRuntime().maxMemory() / 8;

  private final Connection connection;
  private final TableHandle table;
  private final ScanSpec spec;

  /** The only rows to read, or null for all. */
  private final @Nullable OidSpans within;

  private final OidSpans completed = new OidSpans(List.of());

  /** By tablet, the rows of a span that is not yet whole. */
  private final Map<Long, List<RowBatch>> unfinished = new HashMap<>();

  private final Deque<Batch> ready = new ArrayDeque<>();
  private final ScanCounters.Builder counters = ScanCounters.newBuilder();

  private volatile Inbox<ScanResponse> inbox;
  private volatile boolean closed;
  private ScanMerger merger;
  private long snapshot;
  private long lastOid;
  private Failover failover;
  private boolean progressed;
  private int fruitlessResets;
  private boolean merged;
  private boolean ended;

  ScanStream(
      Connection connection,
      TableHandle table,
      ScanSpec spec,
      long snapshot,
      @Nullable OidSpans within) {
    this.within = within;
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
      Map<String, List<Long>> tablets =
          connection
              .locator()
              .routes(table, snapshot)
              .tabletsByOwner(id -> within == null || within.has(id));
      ScanRequest common =
          ScanRequest.newBuilder()
              .setPlan(ScanWire.write(spec))
              .setSnapshot(
                  snapshot == 0 && tablets.size() > 1
                      ? Owners.latestTime(connection, tablets)
                      : snapshot)
              .build();
      tablets.forEach(
          (node, ids) ->
              inbox.start(
                  node,
                  StorageNodeGrpc.getScanMethod(),
                  headers(),
                  common.toBuilder()
                      .addAllTabletIds(ids)
                      .addAllSkip(completed.of(ids))
                      .addAllSkip(within == null ? List.of() : within.allBut(ids))
                      .build()));
    } catch (Failure failure) {
      inbox.fail(failure);
    }
  }

  private Metadata headers() {
    Metadata headers = new Metadata();
    if (fruitlessResets > 0) {
      headers.put(Wire.RESETS, Integer.toString(fruitlessResets));
    }
    return headers;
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
      accept(response);
    }
    if (response == null || merger.isSatisfied()) {
      inbox.close();
      ready.addAll(merger.finish());
      merged = true;
    }
  }

  private void accept(ScanResponse response) {
    long tabletId = response.getSpan().getTabletId();
    unfinished.computeIfAbsent(tabletId, unused -> new ArrayList<>()).add(response.getRows());
    if (response.getContinued()) {
      return;
    }
    for (RowBatch rows : Objects.requireNonNull(unfinished.remove(tabletId))) {
      ready.addAll(merger.add(BatchWire.read(rows, merger.partialTypes())));
    }
    if (spec.streamsRows()) {
      completed.add(response.getSpan());
      lastOid = Math.max(lastOid, response.getSpan().getLast());
      snapshot = response.getSnapshot();
      progressed = true;
    }
  }

  private void startAgain(Failure failure) {
    inbox.close();
    connection.channels().requireOpen();
    if (!progressed && Calls.wasReset(failure)) {
      fruitlessResets++;
    }
    if (progressed) { // Each failure that follows progress gets its own patience.
      failover = Failover.forRead(connection, snapshot);
      progressed = false;
    }
    failover.recover(failure, List.of(table));
    unfinished.clear();
    counters.clear();
    if (completed.isEmpty()) {
      merger = new ScanMerger(spec, MERGE_BYTES);
    }
    inbox = new Inbox<>(connection.channels());
    startCalls();
  }

  private void count(ScanCounters more) {
    counters
        .setRowsExamined(counters.getRowsExamined() + more.getRowsExamined())
        .setRowsMatched(counters.getRowsMatched() + more.getRowsMatched())
        .setPagesRead(counters.getPagesRead() + more.getPagesRead())
        .setHdfsBytesRead(counters.getHdfsBytesRead() + more.getHdfsBytesRead())
        .setCellsPatched(counters.getCellsPatched() + more.getCellsPatched())
        .setSegmentsRead(counters.getSegmentsRead() + more.getSegmentsRead())
        .setSegmentBytesRead(counters.getSegmentBytesRead() + more.getSegmentBytesRead());
  }

  /** Returns how far a scan of one tablet has got, unless it aggregates or orders. */
  public long lastOid() {
    return lastOid;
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
