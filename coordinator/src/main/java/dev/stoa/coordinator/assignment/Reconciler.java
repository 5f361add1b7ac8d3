package dev.stoa.coordinator.assignment;

import com.google.common.collect.Lists;
import com.google.common.collect.Sets;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.cluster.rpc.NodeChannels;
import dev.stoa.cluster.zookeeper.Ceilings;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.LiveNodes;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.control.NodeRecord;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.apache.zookeeper.Watcher;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The thread that makes ZooKeeper and the nodes agree with {@link Assignments}. */
public final class Reconciler implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Reconciler.class);

  /** How soon a failed step is tried again. Anything new wakes the thread at once. */
  private static final Duration IDLE_PASS = Duration.ofMillis(250);

  private static final Duration SYNC_TIMEOUT = Duration.ofSeconds(60);

  private final Fence fence;
  private final NodeChannels channels;
  private final OwnerStore owners;
  private final Assignments assignments;
  private final Watcher nodesWatcher;
  private final Thread thread = new Thread(this::run, "stoa-reconciler");

  private final LiveNodes liveNodes;
  private final Ceilings ceilings;

  /** Null until the first pass. */
  private @Nullable Set<NodeRecord> lastNodes;

  private Reconciler(
      ZooKeeperClient zooKeeper,
      Fence fence,
      Catalog catalog,
      HybridClock clock,
      NodeChannels channels) {

    this.fence = fence;
    this.channels = channels;
    this.liveNodes = new LiveNodes(zooKeeper);
    this.ceilings = new Ceilings(zooKeeper, fence, clock);
    this.owners = new OwnerStore(zooKeeper, fence, ceilings);
    this.assignments = new Assignments(catalog, fence, clock, owners.readAll());
    this.nodesWatcher = event -> assignments.nodesChanged();
  }

  /** Reads the owners and live nodes, and works until the fence breaks. */
  public static Reconciler start(
      ZooKeeperClient zooKeeper,
      Fence fence,
      Catalog catalog,
      HybridClock clock,
      NodeChannels channels) {
    Reconciler reconciler = new Reconciler(zooKeeper, fence, catalog, clock, channels);
    reconciler.pass();
    reconciler.thread.setDaemon(true);
    reconciler.thread.start();
    return reconciler;
  }

  public Assignments assignments() {
    return assignments;
  }

  /** Breaks the fence, since a leader cannot work without this thread. */
  @Override
  public void close() {
    fence.abandon();
    thread.interrupt();
    assignments.wakeWaiters();
  }

  private void run() {
    try {
      while (!fence.isBroken()) {
        assignments.awaitWork(IDLE_PASS);
        try {
          pass();
        } catch (Failure e) {
          log.debug("Cannot reconcile the assignments", e);
        }
      }
    } catch (InterruptedException e) {
      log.debug("The reconciler was stopped");
    } catch (RuntimeException | Error e) {
      log.error("The reconciler failed, so this coordinator will take over afresh", e);
    } finally {
      close();
    }
  }

  private void pass() {
    // First, or a node that leaves between the two reads would seem to want tablets again.
    Set<Long> draining = liveNodes.watchDraining(nodesWatcher);
    List<NodeRecord> nodes = readLiveNodes();
    channels.setLiveNodes(nodes);
    assignments
        .plan(nodes, draining)
        .forEach(
            (tableId, handovers) -> {
              for (List<Handover> some : Lists.partition(handovers, OwnerStore.MAX_HANDOVERS)) {
                owners.record(tableId, some);
                assignments.recorded(tableId, some);
              }
            });
    assignments
        .goneTablets()
        .forEach(
            (tableId, tabletId) -> {
              owners.remove(tableId, tabletId);
              assignments.forget(tableId, tabletId);
            });
    assignments.beginSyncs().forEach(this::send);
    for (long tableId : assignments.goneTables()) {
      owners.remove(tableId);
      assignments.forget(tableId);
    }
  }

  private List<NodeRecord> readLiveNodes() {
    List<NodeRecord> nodes = liveNodes.watch(nodesWatcher);
    Set<NodeRecord> present = Set.copyOf(nodes);
    if (!present.equals(lastNodes)) {
      ceilings.inherit();
      Set<NodeRecord> before = Objects.requireNonNullElse(lastNodes, Set.of());
      Sets.difference(before, present).forEach(node -> log.info("Node {} left", node.getAddress()));
      Sets.difference(present, before)
          .forEach(node -> log.info("Node {} is live", node.getAddress()));
      lastNodes = present;
    }
    return nodes;
  }

  private void send(Sync sync) {
    var unused =
        channels
            .call(sync.node(), SYNC_TIMEOUT, node -> node.syncTablets(sync.request()))
            .whenComplete(
                (response, error) -> {
                  if (error == null) { // Before a next owner is told the time.
                    assignments.observe(response.getOptime());
                  }
                  Failure failure = error == null ? null : Calls.toFailure(error);
                  if (assignments.endSync(sync, failure) && !fence.isBroken()) {
                    log.warn(
                        "Node {} has not taken table {}, and will be asked until it does: {}",
                        sync.node().getAddress(),
                        sync.tableId(),
                        String.valueOf(failure));
                  }
                });
  }
}
