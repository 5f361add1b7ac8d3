package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.net.HostAndPort;
import dev.stoa.client.Snapshot;
import dev.stoa.client.Table;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.SqlResult;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.node.server.StorageNodeServer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Servers that are stopped cleanly fail no request. */
class RollingRestartTest {
  @AutoClose private final PrivateCluster cluster = new PrivateCluster();

  @Test
  @Tag("long")
  void everyServerRestartsUnderTraffic() {
    List<StorageNodeServer> nodes = List.of(cluster.startNode(), cluster.startNode());
    List<CoordinatorServer> coordinators =
        List.of(cluster.startCoordinator(), cluster.startCoordinator());
    TestClient client = cluster.closeLater(new TestClient(coordinators.get(0).address()));

    try (Traffic traffic = new Traffic(client, /* withLoads= */ true)) {
      for (StorageNodeServer node : nodes) {
        traffic.awaitProgress();
        node.close();
        cluster.startNode();
      }
      for (CoordinatorServer coordinator : coordinators) {
        traffic.awaitProgress();
        coordinator.close();
        int port = HostAndPort.fromString(coordinator.address()).getPort();
        cluster
            .closeLater(CoordinatorServer.start(cluster.config(), port))
            .awaitReady(Duration.ofSeconds(60));
      }
      traffic.stopAndVerify();
    }
  }

  @Test
  void aCoordinatorResignsAtOnceAndFinishesItsResults() {
    cluster.startNode();
    CoordinatorServer first = cluster.startCoordinator();
    CoordinatorServer second = cluster.startCoordinator();
    Connection client = cluster.connect(first);
    client.createTable("t", Numbers.SCHEMA, 2, false);
    Numbers.load(client, "t", 0, 100_000);
    // Far more than fits in the buffers between the coordinator and its client.
    SqlResult result =
        client.sql("SELECT n, CAST(n AS VARCHAR) || '" + "x".repeat(300) + "' FROM t");

    CompletableFuture<Void> stopping = CompletableFuture.runAsync(first::close);
    eventually(() -> assertThat(second.isLeader()).isTrue());

    assertThat(Numbers.drain(client.sql("SELECT COUNT(*) FROM t"))).containsExactly(100_000L);
    assertThat(stopping).isNotDone();
    assertThat(Numbers.drain(result)).isEqualTo(Numbers.range(0, 100_000));
    stopping.join();
  }

  @Test
  void theSdkReadsAndWritesWithNoCoordinator() {
    cluster.startNode();
    cluster.startNode();
    CoordinatorServer only = cluster.startCoordinator();
    TestClient client = cluster.closeLater(new TestClient(only.address()));
    client.execute("CREATE TABLE t (n BIGINT PRIMARY KEY) WITH (tablets = 4)");
    Table table = client.table("t");

    only.close();

    table.insert(Map.of("n", 1L));
    Snapshot one = client.sdk().snapshot(table);
    table
        .newBatch()
        .insert(Map.of("n", 2L))
        .insert(Map.of("n", 3L))
        .insert(Map.of("n", 4L))
        .commit();
    table.delete(1L);
    assertThat(table.get(2L)).isPresent();
    assertThat(table.scan().execute().toList()).hasSize(3);
    assertThat(table.at(one).scan().execute().toList()).hasSize(1);
    assertThat(table.history(10)).hasSize(3);
  }
}
