package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.client.Snapshot;
import dev.stoa.client.Table;
import dev.stoa.client.internal.Connection;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.node.server.StorageNodeServer;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** No clock, however wrong, changes what a snapshot holds. */
class ClockSkewTest {
  @AutoClose private final PrivateCluster cluster = new PrivateCluster();

  @Test
  void aSuccessorCommitsAboveWhatALostOwnerServed() {
    ZooKeeperProxy proxy = cluster.startProxy();
    cluster.closeLater(
        StorageNodeServer.start(cluster.through(proxy, "3s"), 0, ahead(Duration.ofSeconds(25))));
    CoordinatorServer first = cluster.startCoordinator();
    TestClient before = cluster.closeLater(new TestClient(first.address()));
    before.execute("CREATE TABLE t (n BIGINT PRIMARY KEY) WITH (tablets = 1)");
    Table table = before.table("t");
    table.insert(Map.of("n", 1L));
    first.close(); // So that no leader hears the time from the node itself.
    Snapshot future = before.sdk().snapshot(table);
    assertThat(table.at(future).scan().execute().toList()).hasSize(1);

    proxy.cut();
    ZooKeeperClient zooKeeper = cluster.connectZooKeeper(cluster.config());
    eventually(() -> assertThat(zooKeeper.children(zooKeeper.znodes().nodes())).isEmpty());
    cluster.startCoordinator().close(); // It leaves the ceiling to the next.
    cluster.startNode();
    TestClient after = cluster.closeLater(new TestClient(cluster.startCoordinator().address()));
    after.table("t").insert(Map.of("n", 2L));

    assertThat(after.table("t").at(future).scan().execute().toList()).hasSize(1);
    assertThat(after.number("SELECT COUNT(*) FROM t")).isEqualTo(2);
    assertThat(zooKeeper.children(zooKeeper.znodes().ceilings())).hasSize(1);
  }

  @Test
  void clocksThatAreYearsAheadCostNoHistory() {
    Clock wild = ahead(Duration.ofDays(1000));
    cluster.startNode();
    CoordinatorServer sane = cluster.startCoordinator();
    TestClient client = cluster.closeLater(new TestClient(sane.address()));
    client.execute("CREATE TABLE t (n BIGINT PRIMARY KEY) WITH (tablets = 2, history = '10m')");
    client.execute("INSERT INTO t VALUES (1), (2), (3)");
    Snapshot past = client.sdk().snapshot(client.table("t"));
    client.execute("DELETE FROM t");
    client.clean("t");

    cluster.closeLater(StorageNodeServer.start(cluster.config(), 0, wild));
    cluster
        .closeLater(CoordinatorServer.start(cluster.config(), 0, wild))
        .awaitReady(Duration.ofSeconds(60));
    client.connection().learnCoordinators();
    sane.close();
    client.collectGarbage();

    Connection connection = client.connection();
    assertThat(HybridClock.toInstant(connection.snapshot(List.of(connection.table("t")))))
        .isBefore(Instant.now().plus(Duration.ofMinutes(1)));
    Table table =
        cluster
            .closeLater(new TestClient(connection.admin().clusterStatus().getLeader()))
            .table("t");
    assertThat(table.at(past).scan().execute().toList()).hasSize(3);
  }

  private static Clock ahead(Duration lead) {
    return Clock.offset(Clock.systemUTC(), lead);
  }
}
