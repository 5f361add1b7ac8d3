package dev.stoa.coordinator.server;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.rpc.NodeChannels;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.coordinator.assignment.Assignments;
import dev.stoa.coordinator.assignment.Reconciler;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.coordinator.load.Loads;
import dev.stoa.core.file.FileStore;
import dev.stoa.proto.api.CreateTableRequest;
import dev.stoa.proto.api.DropTableRequest;
import dev.stoa.proto.api.TableDescription;
import dev.stoa.proto.control.LeaderRecord;
import dev.stoa.proto.format.TableEntry;
import java.time.Duration;

/** One unbroken spell of leadership, under one epoch. Thread-safe. */
final class Term implements AutoCloseable {
  /** How long a statement waits for the nodes to hear of it. It has committed either way. */
  private static final Duration SYNC_PATIENCE = Duration.ofSeconds(5);

  private final Fence fence;
  private final Catalog catalog;
  private final NodeChannels channels;
  private final Reconciler reconciler;
  private final Assignments assignments;
  private final Loads loads;

  /** Takes over. */
  Term(ClusterConfig config, FileStore files, ZooKeeperClient zooKeeper, String address) {
    HybridClock clock = new HybridClock();
    fence = Fence.raise(zooKeeper, address);
    catalog = Catalog.takeOver(files, zooKeeper, fence, clock);
    channels = new NodeChannels();
    try {
      reconciler = Reconciler.start(zooKeeper, fence, catalog, clock, channels);
    } catch (RuntimeException e) {
      channels.close();
      throw e;
    }
    assignments = reconciler.assignments();
    loads = new Loads(catalog, assignments, fence, channels, clock, config.sessionTimeout());
  }

  LeaderRecord leader() {
    return fence.leader();
  }

  boolean isOver() {
    return fence.isBroken();
  }

  CatalogState catalog() {
    return catalog.state();
  }

  Assignments assignments() {
    return assignments;
  }

  NodeChannels channels() {
    return channels;
  }

  Loads loads() {
    return loads;
  }

  TableDescription createTable(CreateTableRequest request) {
    TableEntry table = catalog.createTable(request, assignments.defaultTablets());
    assignments.awaitInStep(table.getId(), SYNC_PATIENCE);
    return assignments.describe(table);
  }

  void dropTable(DropTableRequest request) {
    catalog
        .dropTable(request)
        .ifPresent(
            table -> {
              loads.tableDropped(table.getId());
              assignments.awaitInStep(table.getId(), SYNC_PATIENCE);
            });
  }

  /** Does the periodic work, which includes noticing that another has taken over. */
  void maintain() {
    fence.verify();
    loads.sweep();
  }

  @Override
  public void close() {
    reconciler.close();
    loads.close();
    channels.close();
  }
}
