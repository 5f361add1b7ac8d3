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
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The WritePart calls of one load: one for each tablet that has rows, and another whenever a tablet
 * has moved. They fail together. One thread at a time sends and finishes; any may fail or cancel
 * them.
 */
final class PartStreams {
  /** What may wait for the network, over all tablets, besides one message each. */
  private static final int BUFFER_BYTES = 16 << 20;

  private final Channels channels;
  private final long loadId;
  private final Routes routes;
  private final Runnable refresh;

  /** By tablet id. */
  private final Map<Long, String> owners = new ConcurrentHashMap<>();

  /** Each tablet's latest part. */
  private final Map<Long, Part> current = new ConcurrentHashMap<>();

  /** In the order in which they began, which is that of their rows. */
  private final Queue<Part> parts = new ConcurrentLinkedQueue<>();

  private final Map<Long, Long> rowsByTablet = new HashMap<>();

  /** The sender waits on it. The network's threads take it, so nothing is sent under it. */
  private final Object progress = new Object();

  @GuardedBy("progress")
  private @Nullable Failure firstFailure;

  /** Takes what brings {@link #follow} the latest routes. */
  PartStreams(Channels channels, long loadId, Routes routes, Runnable refresh) {
    this.refresh = refresh;
    this.channels = channels;
    this.loadId = loadId;
    this.routes = routes;
    follow(routes.tablets());
  }

  /** Ends the parts of tablets that have moved, so that their former owners are free to stop. */
  void follow(List<TabletRoute> tablets) {
    for (TabletRoute tablet : tablets) {
      if (!tablet.getNode().isEmpty()) {
        owners.put(tablet.getId(), tablet.getNode());
        Part part = current.get(tablet.getId());
        if (part != null && !part.node.equals(tablet.getNode())) {
          part.halfClose();
        }
      }
    }
    wake();
  }

  /** Sends rows, once the tablet's node has room for them. */
  void send(TabletRoute tablet, RowBatch rows) {
    throwIfFailed();
    WritePartRequest request = WritePartRequest.newBuilder().setRows(rows).build();
    while (true) {
      Part latest = current.get(tablet.getId());
      Part part = latest == null || latest.ended ? begin(tablet.getId()) : latest;
      await(() -> part.ended || part.call.isReady());
      if (part.send(request)) {
        rowsByTablet.merge(tablet.getId(), (long) rows.getRows(), Long::sum);
        return;
      }
    }
  }

  /** Returns the tablet that has been sent the fewest rows. */
  TabletRoute emptiest() {
    return Collections.min(routes.tablets(), Comparator.comparingLong(this::rowsSentTo));
  }

  private long rowsSentTo(TabletRoute tablet) {
    return rowsByTablet.getOrDefault(tablet.getId(), 0L);
  }

  /** Ends the calls, and waits until the nodes have stored every row. */
  List<LoadPart> finish() {
    parts.forEach(Part::halfClose);
    await(() -> parts.stream().allMatch(part -> part.stored));
    return parts.stream().map(part -> Objects.requireNonNull(part.receipt)).toList();
  }

  /** Returns a part that the tablet's owner has accepted. Until then no row is at stake. */
  private Part begin(long tabletId) {
    Backoff backoff = new Backoff();
    while (true) {
      String owner = owners.get(tabletId);
      Failure refusal = Failure.of(ErrorCode.UNAVAILABLE, "No node serves tablet %d.", tabletId);
      if (owner != null) {
        Part part = new Part(owner);
        part.start(WritePartRequest.newBuilder().setLoadId(loadId).setTabletId(tabletId).build());
        parts.add(part);
        await(() -> part.accepted || part.refusal != null);
        if (part.accepted) {
          current.put(tabletId, part);
          return part;
        }
        parts.remove(part);
        refusal = Objects.requireNonNull(part.refusal);
      }
      if (backoff.hasWaited(Backoff.FAILOVER)) {
        throw Part.explain(refusal);
      }
      backoff.pause();
      refresh.run();
      throwIfFailed();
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
    parts.forEach(Part::cancel);
  }

  void throwIfFailed() {
    synchronized (progress) {
      if (firstFailure != null) {
        throw new Failure(firstFailure.detail(), firstFailure);
      }
    }
  }

  private void wake() {
    synchronized (progress) {
      progress.notifyAll();
    }
  }

  private void await(BooleanSupplier condition) {
    while (!awaitBriefly(condition)) {
      parts.stream().filter(part -> !part.stored && part.vigil.isGone()).forEach(Part::cancel);
    }
  }

  private boolean awaitBriefly(BooleanSupplier condition) {
    long deadline = System.nanoTime() + Vigil.INTERVAL.toNanos();
    synchronized (progress) {
      while (firstFailure == null && !condition.getAsBoolean()) {
        if (deadline - System.nanoTime() <= 0) {
          return false;
        }
        try {
          TimeUnit.NANOSECONDS.timedWait(progress, deadline - System.nanoTime());
        } catch (InterruptedException e) {
          fail(Calls.interrupted(e));
        }
      }
      throwIfFailed();
      return true;
    }
  }

  /** One call. Its own lock keeps a cancellation from overlapping a send. */
  private final class Part extends ClientCall.Listener<WritePartResponse> {
    private final String node;
    private final ClientCall<WritePartRequest, WritePartResponse> call;
    private final AtomicLong rowsSent = new AtomicLong();
    private volatile @Nullable LoadPart receipt;

    private final Vigil vigil;
    private volatile boolean accepted;
    private volatile boolean stored;

    /** Why a node that is not the owner, or not there, did not accept the part. */
    private volatile @Nullable Failure refusal;

    /** Set under the monitor, once the part takes no more rows. */
    private volatile boolean ended;

    Part(String node) {
      this.node = node;
      this.vigil = new Vigil(channels.roster(), node);
      this.call =
          channels.newCall(
              node,
              StorageNodeGrpc.getWritePartMethod(),
              CallOptions.DEFAULT.withOnReadyThreshold(BUFFER_BYTES / routes.tablets().size()));
    }

    synchronized void start(WritePartRequest heading) {
      call.start(this, new Metadata());
      call.request(1);
      call.sendMessage(heading);
    }

    synchronized boolean send(WritePartRequest request) {
      if (!ended) {
        call.sendMessage(request);
        rowsSent.addAndGet(request.getRows().getRows());
      }
      return !ended;
    }

    synchronized void halfClose() {
      if (!ended) {
        ended = true;
        call.halfClose();
      }
    }

    synchronized void cancel() {
      ended = true;
      call.cancel("The client has stopped waiting", null);
    }

    @Override
    public void onHeaders(Metadata headers) {
      accepted = true;
      wake();
    }

    @Override
    public void onReady() {
      wake();
    }

    @Override
    public void onMessage(WritePartResponse response) {
      receipt = response.getPart();
    }

    @Override
    public void onClose(Status status, Metadata trailers) {
      LoadPart answer = receipt;
      if (!status.isOk()) {
        Failure failure = Calls.failure(status.asRuntimeException(trailers), node);
        if (!accepted && Failover.isAboutRouting(failure)) {
          refusal = failure;
        } else {
          fail(explain(failure));
        }
      } else if (answer == null || answer.getRows() != rowsSent.get()) {
        fail(Failure.of(ErrorCode.INTERNAL, "%s did not store every row that it was sent.", node));
      } else {
        stored = true;
      }
      wake();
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
