package dev.stoa.cluster.rpc;

import com.github.benmanes.caffeine.cache.AsyncLoadingCache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.util.concurrent.ListenableFuture;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.cluster.zookeeper.Znodes;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TransactionId;
import dev.stoa.proto.control.FinishRequest;
import dev.stoa.proto.control.FinishResponse;
import dev.stoa.proto.control.InquireResponse;
import dev.stoa.proto.control.NodePeerGrpc;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.OwnerRecord;
import dev.stoa.proto.control.PrepareRequest;
import dev.stoa.proto.control.PrepareResponse;
import io.grpc.Context;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Function;

/** Finds tablets' owners in ZooKeeper, and remembers each until a call to it fails. */
public final class ZooKeeperPeers implements Peers, AutoCloseable {
  private static final Duration TIMEOUT = Duration.ofSeconds(10);
  private static final int MAX_ROUTES = 100_000;

  private record Tablet(long tableId, long tabletId) {}

  private final ZooKeeperClient zooKeeper;
  private final NodeChannels channels = new NodeChannels();
  private final AsyncLoadingCache<Tablet, NodeRecord> owners;

  /** The nodes that have been called, while they live. */
  @GuardedBy("this")
  private final Set<NodeRecord> known = new HashSet<>();

  public ZooKeeperPeers(ZooKeeperClient zooKeeper, Executor background) {
    this.zooKeeper = zooKeeper;
    this.owners =
        Caffeine.newBuilder()
            .maximumSize(MAX_ROUTES)
            .executor(background)
            .buildAsync(this::findOwner);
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

  private <T> CompletableFuture<T> call(
      long tableId,
      long tabletId,
      Function<NodePeerGrpc.NodePeerFutureStub, ListenableFuture<T>> method) {
    Tablet tablet = new Tablet(tableId, tabletId);
    // A transaction's calls outlive the request that prompted them.
    return owners
        .get(tablet)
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
                owners.asMap().remove(tablet);
              }
            });
  }

  @Override
  public void close() {
    channels.close();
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

  /** A new node is the sign that others may have gone, so their channels are closed then. */
  private synchronized void meet(NodeRecord node) {
    if (!known.contains(node)) {
      known.removeIf(
          other ->
              zooKeeper
                  .find(zooKeeper.znodes().node(other.getIncarnation()), NodeRecord.parser())
                  .isEmpty());
      known.add(node);
      channels.setLiveNodes(known);
    }
  }
}
