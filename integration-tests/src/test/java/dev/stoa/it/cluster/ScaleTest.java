package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.deploy.rebuild.Rebuild;
import dev.stoa.proto.api.ClusterStatus;
import dev.stoa.proto.format.TableEntry;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** ZooKeeper runs with its usual limit of 1 MB a message. */
@Timeout(900)
class ScaleTest {
  @Test
  @Tag("long")
  void aThousandTablesOfTenTabletsAreServedTakenOverAndRebuilt() throws Exception {
    exercise(1000, 10);
  }

  @Test
  @Tag("long")
  void soIsOneTableWhoseOwnersWouldNotFitInOneTransaction() throws Exception {
    exercise(1, 12_288); // As many as a table can have, living and retired.
  }

  private static void exercise(int tables, int tablets) throws Exception {
    try (PrivateCluster cluster = new PrivateCluster()) {
      ClusterConfig config = cluster.config();
      ZooKeeperClient zooKeeper = cluster.connectZooKeeper(config);
      Catalog.takeOver(
              cluster.openFiles(config),
              zooKeeper,
              Fence.raise(zooKeeper, "test"),
              new HybridClock())
          .change(
              change ->
                  IntStream.range(0, tables)
                      .forEach(number -> change.add(table("t" + number, tablets))));
      cluster.startNode();
      cluster.startNode();
      for (int term = 0; term < 3; term++) {
        if (term == 2) {
          zooKeeper.curator().delete().forPath(zooKeeper.znodes().identity());
          zooKeeper.deleteChildren(zooKeeper.znodes().nodes());
          assertThat(Rebuild.run(config).tablets()).isEqualTo(tables * tablets + 2);
        }
        try (CoordinatorServer leader = cluster.startCoordinator();
            TestClient client = new TestClient(leader.address())) {
          eventually(
              () -> {
                ClusterStatus status = client.connection().admin().clusterStatus();
                assertThat(status.getTablets()).isGreaterThanOrEqualTo(tables * tablets);
                assertThat(status.getUnservedTablets()).isZero();
              });
          client.execute("CREATE TABLE new" + term + " (n INT) WITH (tablets = 1)");
          Upkeep.insert(client.connection(), "t0", term, term + 1);
          client.execute("ALTER TABLE t0 SET (history = '" + (term + 2) + "h')");
          client.collectGarbage();
          assertThat(client.column("SELECT n FROM t0 WHERE n = 0")).containsExactly(0L);
        }
      }
    }
  }

  private static TableEntry.Builder table(String name, long tablets) {
    TableEntry.Builder table =
        TableEntry.newBuilder().setName(name).setSchema(SchemaWire.write(Numbers.SCHEMA));
    for (long i = 0; i < tablets; i++) {
      table
          .addTabletsBuilder()
          .setFirstHash((int) ((i << 32) / tablets))
          .setLastHash((int) (((i + 1) << 32) / tablets - 1));
    }
    return table;
  }
}
