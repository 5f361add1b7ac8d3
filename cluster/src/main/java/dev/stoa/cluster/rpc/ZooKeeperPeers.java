package dev.stoa.cluster.rpc;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.util.concurrent.ListenableFuture;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cluster.config.SecurityConfig;
import dev.stoa.cluster.zookeeper.Znodes;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.RowBatch;
import dev.stoa.proto.api.TransactionId;
import dev.stoa.proto.control.FetchRequest;
import dev.stoa.proto.control.FinishRequest;
import dev.stoa.proto.control.FinishResponse;
import dev.stoa.proto.control.InquireResponse;
import dev.stoa.proto.control.NodeExchangeGrpc;
import dev.stoa.proto.control.NodePeerGrpc;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.OwnerRecord;
import dev.stoa.proto.control.PrepareRequest;
import dev.stoa.proto.control.PrepareResponse;
import io.grpc.Context;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Function;
import org.apache.zookeeper.Watcher;

/**
 * Finds tablets' owners in ZooKeeper, and remembers each until a call to it fails. Calls to a node
 * end with its registration, also if it has only fallen silent.
 */
public final class ZooKeeperPeers implements Peers, ParcelSource, AutoCloseable {
  private static final Duration TIMEOUT = Duration.ofSeconds(10);
  private static final int MAX_ROUTES = 100_000;

  private record Tablet(long tableId, long tabletId) {}

  private final ZooKeeperClient zooKeeper;
  private final NodeChannels channels;
  private final Executor background;
  private final Cache<Tablet, NodeRecord> owners =
      Caffeine.newBuilder().maximumSize(MAX_ROUTES).build();

  /** The nodes that have been called, while they live. */
  private final Set<NodeRecord> known = ConcurrentHashMap.newKeySet();

  public ZooKeeperPeers(SecurityConfig security, ZooKeeperClient zooKeeper, Executor background) {
    this.channels = new NodeChannels(security);
    this.zooKeeper = zooKeeper;
    this.background = background;
  }

  @Override
  public CompletableFuture<PrepareResponse> prepare(long tableId, PrepareRequest request) {
    return call(tableId, request.getParticipant().getTabletId(), peer -> peer.prepare(request));
  }

  @Override
  public CompletableFuture<FinishResponse> finish(long tableId, FinishRequest request) {
    return call(tableId, request.getTabletId(), peer -> peer.finish(request));
  }

  @Override
  public CompletableFuture<InquireResponse> inquire(long tableId, TransactionId transaction) {
    return call(tableId, transaction.getPrimaryTabletId(), peer -> peer.inquire(transaction));
  }

  @Override
  public void fetch(NodeRecord node, FetchRequest request, Consumer<RowBatch> reader) {
    meet(node);
    channels.read(
        node, channel -> NodeExchangeGrpc.newBlockingStub(channel).fetch(request), reader);
  }

  private <T> CompletableFuture<T> call(
      long tableId,
      long tabletId,
      Function<NodePeerGrpc.NodePeerFutureStub, ListenableFuture<T>> method) {
    Tablet tablet = new Tablet(tableId, tabletId);
    // The owner that is remembered may be a former one. Every call is safe to repeat.
    return attempt(tablet, method)
        .exceptionallyCompose(
            error ->
                switch (Calls.toFailure(error).code()) {
                  case STALE_ROUTE, UNAVAILABLE -> attempt(tablet, method);
                  default -> CompletableFuture.failedFuture(error);
                });
  }

  private <T> CompletableFuture<T> attempt(
      Tablet tablet, Function<NodePeerGrpc.NodePeerFutureStub, ListenableFuture<T>> method) {
    // A transaction's calls outlive the request that prompted them.
    return ownerOf(tablet)
        .thenComposeAsync(
            owner ->
                channels.start(
                    owner,
                    channel ->
                        method.apply(
                            NodePeerGrpc.newFutureStub(channel).withDeadlineAfter(TIMEOUT))),
            Context.ROOT::run)
        .whenComplete(
            (result, error) -> {
              if (error != null) {
                owners.invalidate(tablet);
              }
            });
  }

  @Override
  public void close() {
    channels.close();
  }

  private CompletableFuture<NodeRecord> ownerOf(Tablet tablet) {
    NodeRecord owner = owners.getIfPresent(tablet);
    return owner != null
        ? CompletableFuture.completedFuture(owner)
        : CompletableFuture.supplyAsync(() -> owners.get(tablet, this::findOwner), background);
  }

  private NodeRecord findOwner(Tablet tablet) {
    Znodes znodes = zooKeeper.znodes();
    NodeRecord owner =
        zooKeeper
            .find(znodes.tablet(tablet.tableId(), tablet.tabletId()), OwnerRecord.parser())
            .flatMap(
                record ->
                    zooKeeper.find(
                        znodes.node(record.value().getIncarnation()), NodeRecord.parser()))
            .orElseThrow(
                () ->
                    Failure.of(
                        ErrorCode.UNAVAILABLE, "Tablet %d has no live owner.", tablet.tabletId()))
            .value();
    meet(owner);
    return owner;
  }

  private void meet(NodeRecord node) {
    if (!update(() -> known.add(node))) {
      return;
    }
    Watcher watcher =
        event -> {
          if (event.getType() != Watcher.Event.EventType.None
              || event.getState() == Watcher.Event.KeeperState.Expired) {
            update(() -> known.remove(node));
          }
        };
    boolean live = false;
    try {
      live = zooKeeper.watchExistence(zooKeeper.znodes().node(node.getIncarnation()), watcher);
    } finally {
      if (!live) {
        update(() -> known.remove(node));
      }
    }
  }

  /** Applies a change to the known nodes, which says whether it was one. */
  @CanIgnoreReturnValue
  private synchronized boolean update(BooleanSupplier change) {
    boolean changed = change.getAsBoolean();
    if (changed) {
      channels.setLiveNodes(known);
    }
    return changed;
  }
}
