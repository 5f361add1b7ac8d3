package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.assertFails;
import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Load;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.core.error.Failure;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TabletRoute;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.stream.Collectors;
import org.apache.zookeeper.CreateMode;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Coordinators and nodes that come and go. */
class FailoverTest {
  private final PrivateCluster cluster = new PrivateCluster();

  @AfterEach
  void stop() {
    cluster.close();
  }

  @Test
  void aStandbyTakesOverWithTheDataAndTheOpenLoads() {
    cluster.startNode();
    CoordinatorServer first = cluster.startCoordinator();
    CoordinatorServer second = cluster.startCoordinator();
    assertThat(second.isLeader()).isFalse();
    Connection client = cluster.connect(second, first);
    client.createTable("t", Numbers.SCHEMA, 0, false);
    Numbers.load(client, "t", 0, 100);
    List<TabletRoute> routes = client.table("t").routes();
    Load unfinished = client.beginLoad("hidden", Numbers.SCHEMA, 0);
    Numbers.write(unfinished, 0, 100);
    Load aborted = client.beginLoad("aborted", Numbers.SCHEMA, 0);
    aborted.close();

    first.close();

    assertThat(Numbers.read(client, "t")).isEqualTo(Numbers.range(0, 100));
    assertThat(client.admin().clusterStatus().getLeader()).isEqualTo(second.address());
    assertThat(client.admin().clusterStatus().getLeaderEpoch()).isEqualTo(2);
    assertThat(client.table("t").routes()).isEqualTo(routes);
    assertThat(unfinished.commit()).isEqualTo(100);
    assertThat(Numbers.read(client, "hidden")).isEqualTo(Numbers.range(0, 100));
    ZooKeeperClient zooKeeper = cluster.connectZooKeeper(cluster.config());
    eventually(() -> assertThat(zooKeeper.children(zooKeeper.znodes().tablets())).hasSize(2));
    assertThat(zooKeeper.children(zooKeeper.znodes().loads())).isEmpty();
  }

  @Test
  void theStoredPartsOfAnOpenLoadAreSafeFromTheNextLeadersCollector() {
    StorageNodeServer node = cluster.startNode();
    CoordinatorServer first = cluster.startCoordinator();
    CoordinatorServer second = cluster.startCoordinator();
    TestClient other = cluster.closeLater(new TestClient(second.address()));
    Connection client = cluster.connect(first, second);
    client.createTable("t", Numbers.SCHEMA, 1, false);
    CountDownLatch collected = new CountDownLatch(1);
    Semaphore staged = new Semaphore(0);
    node.afterStagingLoad(
        () -> {
          staged.release();
          Uninterruptibles.awaitUninterruptibly(collected);
        });
    CompletableFuture<Void> load =
        CompletableFuture.runAsync(() -> Numbers.load(client, "t", 0, 100));
    staged.acquireUninterruptibly();

    first.close();
    other.collectGarbage();
    collected.countDown();

    load.join();
    assertThat(Numbers.read(client, "t")).isEqualTo(Numbers.range(0, 100));
  }

  @Test
  void aLeadersLeaseEndsBeforeAnotherCanWin() throws Exception {
    ZooKeeperProxy proxy = cluster.startProxy();
    ZooKeeperClient own = cluster.connectZooKeeper(cluster.through(proxy, "2s"));
    ZooKeeperClient rival = cluster.connectZooKeeper(cluster.config());
    String candidacy =
        own.curator()
            .create()
            .withMode(CreateMode.EPHEMERAL)
            .forPath(own.znodes().election() + "/a");
    Fence fence = Fence.raise(own, "a", candidacy);
    fence.checkLease();

    proxy.cut();
    eventually(() -> assertThat(rival.children(rival.znodes().election())).isEmpty());
    proxy.mend();

    assertThatThrownBy(fence::checkLease).isInstanceOf(Failure.class);
    assertThatThrownBy(() -> Fence.raise(rival, "a, woken late", candidacy))
        .isInstanceOf(Failure.class);
  }

  @Test
  void aLeaderThatIsCutOffGivesWayAndComesBackAsAStandby() {
    cluster.startNode();
    ZooKeeperProxy proxy = cluster.startProxy();
    CoordinatorServer first = cluster.startCoordinator(cluster.through(proxy, "3s"));
    Connection throughFirst = cluster.connect(first);
    throughFirst.createTable("t", Numbers.SCHEMA, 0, false);
    CoordinatorServer second = cluster.startCoordinator();

    proxy.cut();
    eventually(() -> assertThat(second.isLeader()).isTrue());
    assertThat(first.isLeader()).isFalse();
    Numbers.load(cluster.connect(second), "t", 0, 10);

    proxy.mend();
    eventually(
        () ->
            assertThat(Numbers.drain(throughFirst.sql("SELECT COUNT(*) FROM t")))
                .containsExactly(10L));
    second.close();
    eventually(() -> assertThat(first.isLeader()).isTrue());
    assertThat(Numbers.read(throughFirst, "t")).isEqualTo(Numbers.range(0, 10));
  }

  @Test
  void aLeaderThatIsFencedWhileElectedTakesOverAfresh() {
    Connection client = cluster.connect(cluster.startCoordinator());
    Fence.raise(cluster.connectZooKeeper(cluster.config()), "a paused leader");
    client.createTable("t", Numbers.SCHEMA, 0, false);
    assertThat(client.admin().clusterStatus().getLeaderEpoch()).isEqualTo(3);
    assertThat(client.listTables()).containsExactly("t");
  }

  @Test
  void tabletsFollowTheNodes() {
    Connection client = cluster.connect(cluster.startCoordinator());
    assertThat(client.createTable("default", Numbers.SCHEMA, 0, false).routes()).hasSize(2);
    client.dropTable("default", false);
    assertThat(client.createTable("t", Numbers.SCHEMA, 6, false).routes())
        .allMatch(route -> route.getNode().isEmpty());
    assertFails(ErrorCode.UNAVAILABLE, "no live storage node", () -> client.beginLoad("t"));

    StorageNodeServer first = cluster.startNode();
    Numbers.load(client, "t", 0, 1000);
    TableHandle onFirst = client.table("t");
    StorageNodeServer second = cluster.startNode();
    StorageNodeServer third = cluster.startNode();
    awaitTablets(client, Map.of(first.address(), 2L, second.address(), 2L, third.address(), 2L));
    assertThat(Numbers.read(client, onFirst, 0)).isEqualTo(Numbers.range(0, 1000));

    List<TabletRoute> before = client.table("t").routes();
    first.close();
    awaitTablets(client, Map.of(second.address(), 3L, third.address(), 3L));
    List<TabletRoute> after = client.table("t").routes();
    for (int i = 0; i < before.size(); i++) {
      boolean moved = before.get(i).getNode().equals(first.address());
      assertThat(after.get(i).getEpoch()).isEqualTo(before.get(i).getEpoch() + (moved ? 1 : 0));
    }
    Numbers.load(client, "t", 1000, 1100);
    assertThat(Numbers.read(client, "t")).isEqualTo(Numbers.range(0, 1100));
  }

  @Test
  void aNodeThatIsCutOffServesNothingOldAndRejoins() {
    ZooKeeperProxy proxy = cluster.startProxy();
    StorageNodeServer unlucky = cluster.startNode(cluster.through(proxy, "3s"));
    CoordinatorServer coordinator = cluster.startCoordinator();
    Connection client = cluster.connect(coordinator);
    TableHandle oldRoutes = client.createTable("t", Numbers.SCHEMA, 2, false);

    proxy.cut();
    StorageNodeServer other = cluster.startNode();
    awaitTablets(client, Map.of(other.address(), 2L));
    Numbers.load(client, "t", 0, 100);
    assertThat(Numbers.read(client, oldRoutes, 0)).isEqualTo(Numbers.range(0, 100));

    proxy.mend();
    awaitTablets(client, Map.of(other.address(), 1L, unlucky.address(), 1L));
    assertThat(Numbers.read(client, "t")).isEqualTo(Numbers.range(0, 100));
  }

  @Test
  void everyServerRestartsAndTheTabletsStayEven() {
    StorageNodeServer node = cluster.startNode();
    CoordinatorServer coordinator = cluster.startCoordinator();
    Connection before = cluster.connect(coordinator);
    before.createTable("t", Numbers.SCHEMA, 4, false);
    Numbers.load(before, "t", 0, 500);
    coordinator.close();
    node.close();

    Connection after = cluster.connect(cluster.startCoordinator());
    String firstNew = cluster.startNode().address();
    String secondNew = cluster.startNode().address();
    awaitTablets(after, Map.of(firstNew, 2L, secondNew, 2L));
    assertThat(Numbers.read(after, "t")).isEqualTo(Numbers.range(0, 500));
  }

  private static void awaitTablets(Connection client, Map<String, Long> countsByNode) {
    eventually(
        () ->
            assertThat(
                    client.table("t").routes().stream()
                        .collect(
                            Collectors.groupingBy(TabletRoute::getNode, Collectors.counting())))
                .isEqualTo(countsByNode));
  }
}
