package dev.stoa.coordinator.assignment;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.cluster.rpc.NodeChannels;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.control.NodeRecord;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.zookeeper.Watcher;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The thread that makes ZooKeeper and the nodes agree with {@link Assignments}. */
public final class Reconciler implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Reconciler.class);

  /** How soon a failed step is tried again. Anything new wakes the thread at once. */
  private static final Duration IDLE_PASS = Duration.ofMillis(250);

  private static final Duration SYNC_TIMEOUT = Duration.ofSeconds(60);

  private final ZooKeeperClient zooKeeper;
  private final Fence fence;
  private final NodeChannels channels;
  private final OwnerStore owners;
  private final Assignments assignments;
  private final Watcher nodesWatcher;
  private final Thread thread = new Thread(this::run, "stoa-reconciler");

  /** By the name of their znodes. */
  private final Map<String, NodeRecord> liveNodes = new HashMap<>();

  private Reconciler(
      ZooKeeperClient zooKeeper,
      Fence fence,
      Catalog catalog,
      HybridClock clock,
      NodeChannels channels) {
    this.zooKeeper = zooKeeper;
    this.fence = fence;
    this.channels = channels;
    this.owners = new OwnerStore(zooKeeper, fence);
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
    List<NodeRecord> nodes = readLiveNodes();
    channels.setLiveNodes(nodes);
    assignments
        .plan(nodes)
        .forEach(
            (tableId, handovers) -> {
              owners.record(tableId, handovers);
              assignments.recorded(tableId, handovers);
            });
    assignments.beginSyncs().forEach(this::send);
    assignments
        .goneTablets()
        .forEach(
            (tableId, tabletId) -> {
              owners.remove(tableId, tabletId);
              assignments.forget(tableId, tabletId);
            });
    for (long tableId : assignments.goneTables()) {
      owners.remove(tableId);
      assignments.forget(tableId);
    }
  }

  private List<NodeRecord> readLiveNodes() {
    String parent = zooKeeper.znodes().nodes();
    List<String> names = zooKeeper.watchChildren(parent, nodesWatcher);
    for (String name : List.copyOf(liveNodes.keySet())) {
      if (!names.contains(name)) {
        log.info("Node {} left", liveNodes.remove(name).getAddress());
      }
    }
    for (String name : names) {
      if (!liveNodes.containsKey(name)) {
        zooKeeper
            .find(parent + "/" + name, NodeRecord.parser())
            .ifPresent(
                node -> {
                  log.info("Node {} is live", node.value().getAddress());
                  liveNodes.put(name, node.value());
                });
      }
    }
    return liveNodes.values().stream()
        .sorted(Comparator.comparing(NodeRecord::getAddress))
        .toList();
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
