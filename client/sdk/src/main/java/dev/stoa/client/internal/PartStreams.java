package dev.stoa.client.internal;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoadPart;
import dev.stoa.proto.api.RowBatch;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.api.TabletRoute;
import dev.stoa.proto.api.WritePartRequest;
import dev.stoa.proto.api.WritePartResponse;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.Metadata;
import io.grpc.Status;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The WritePart calls of one load, one for each tablet that has rows. They fail together. One
 * thread at a time sends and finishes; any may fail or cancel them.
 */
final class PartStreams {
  /** What may wait for the network, over all tablets, besides one message each. */
  private static final int BUFFER_BYTES = 16 << 20;

  private final Channels channels;
  private final long loadId;
  private final Routes routes;
  private final Map<Long, Part> parts = new ConcurrentHashMap<>();

  /** The sender waits on it. The network's threads take it, so nothing is sent under it. */
  private final Object progress = new Object();

  @GuardedBy("progress")
  private final List<LoadPart> receipts = new ArrayList<>();

  @GuardedBy("progress")
  private @Nullable Failure firstFailure;

  PartStreams(Channels channels, long loadId, Routes routes) {
    this.channels = channels;
    this.loadId = loadId;
    this.routes = routes;
  }

  /** Sends rows, once the tablet's node has room for them. */
  void send(TabletRoute tablet, RowBatch rows) {
    throwIfFailed();
    WritePartRequest.Builder request = WritePartRequest.newBuilder().setRows(rows);
    Part part = parts.get(tablet.getId());
    if (part == null) {
      part = new Part(routes.ownerOf(tablet));
      part.start();
      parts.put(tablet.getId(), part);
      request.setLoadId(loadId).setTabletId(tablet.getId());
    }
    await(part.call::isReady);
    part.send(request.build());
  }

  /** Returns the tablet that has been sent the fewest rows. */
  TabletRoute emptiest() {
    return Collections.min(routes.tablets(), Comparator.comparingLong(this::rowsSentTo));
  }

  private long rowsSentTo(TabletRoute tablet) {
    Part part = parts.get(tablet.getId());
    return part == null ? 0 : part.rowsSent.get();
  }

  /** Ends the calls, and waits until the nodes have stored every row. */
  List<LoadPart> finish() {
    parts.values().forEach(Part::halfClose);
    await(() -> receipts().size() == parts.size());
    return receipts();
  }

  private List<LoadPart> receipts() {
    synchronized (progress) {
      return List.copyOf(receipts);
    }
  }

  /** Makes the sender throw, now if it is waiting. The first failure counts. */
  void fail(Failure failure) {
    synchronized (progress) {
      if (firstFailure == null) {
        firstFailure = failure;
      }
      progress.notifyAll();
    }
  }

  void cancel() {
    fail(Failure.of(ErrorCode.ABORTED, "The load has ended. Begin another."));
    parts.values().forEach(Part::cancel);
  }

  void throwIfFailed() {
    synchronized (progress) {
      if (firstFailure != null) {
        throw new Failure(firstFailure.detail(), firstFailure);
      }
    }
  }

  private void await(BooleanSupplier condition) {
    synchronized (progress) {
      while (firstFailure == null && !condition.getAsBoolean()) {
        try {
          progress.wait();
        } catch (InterruptedException e) {
          fail(Calls.interrupted(e));
        }
      }
      throwIfFailed();
    }
  }

  /** One call. Its own lock keeps a cancellation from overlapping a send. */
  private final class Part extends ClientCall.Listener<WritePartResponse> {
    private final String node;
    private final ClientCall<WritePartRequest, WritePartResponse> call;
    private final AtomicLong rowsSent = new AtomicLong();
    private volatile @Nullable LoadPart receipt;

    @GuardedBy("this")
    private boolean cancelled;

    Part(String node) {
      this.node = node;
      this.call =
          channels.newCall(
              node,
              StorageNodeGrpc.getWritePartMethod(),
              CallOptions.DEFAULT.withOnReadyThreshold(BUFFER_BYTES / routes.tablets().size()));
    }

    synchronized void start() {
      call.start(this, new Metadata());
      call.request(1);
    }

    synchronized void send(WritePartRequest request) {
      if (!cancelled) {
        call.sendMessage(request);
        rowsSent.addAndGet(request.getRows().getRows());
      }
    }

    synchronized void halfClose() {
      if (!cancelled) {
        call.halfClose();
      }
    }

    synchronized void cancel() {
      cancelled = true;
      call.cancel("The load has ended", null);
    }

    @Override
    public void onReady() {
      synchronized (progress) {
        progress.notifyAll();
      }
    }

    @Override
    public void onMessage(WritePartResponse response) {
      receipt = response.getPart();
    }

    @Override
    public void onClose(Status status, Metadata trailers) {
      LoadPart stored = receipt;
      if (!status.isOk()) {
        fail(explain(Calls.failure(status.asRuntimeException(trailers), node)));
      } else if (stored == null || stored.getRows() != rowsSent.get()) {
        fail(Failure.of(ErrorCode.INTERNAL, "%s did not store every row that it was sent.", node));
      } else {
        synchronized (progress) {
          receipts.add(stored);
          progress.notifyAll();
        }
      }
    }

    private static Failure explain(Failure failure) {
      return Failover.isAboutRouting(failure)
          ? Failure.causedBy(
              failure,
              ErrorCode.UNAVAILABLE,
              "The load broke off (%s). Nothing was loaded: run it again.",
              failure.getMessage())
          : failure;
    }
  }
}
