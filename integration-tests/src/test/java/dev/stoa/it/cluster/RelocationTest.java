package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.assertFails;
import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Load;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.proto.api.DrainNodeRequest.Action;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.NodeStatus;
import dev.stoa.proto.api.TabletRoute;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** An operator moves tablets and drains nodes. */
class RelocationTest {
  @AutoClose private final PrivateCluster cluster = new PrivateCluster();
  private final StorageNodeServer first = cluster.startNode();
  private final StorageNodeServer second = cluster.startNode();
  private final CoordinatorServer leader = cluster.startCoordinator();
  private final Connection client = cluster.connect(leader);

  @Test
  void movedTabletsStayWhileTheOthersAreBalanced() {
    client.createTable("t", Numbers.SCHEMA, 8, false);
    Numbers.load(client, "t", 0, 100);
    List<Long> moved = tabletsOn(first);
    for (long tablet : moved) {
      assertThat(admin("move", "" + tablet, second.address())).contains(second.address());
    }

    leader.close();
    Connection later = cluster.connect(cluster.startCoordinator());

    eventually(() -> assertThat(tabletsOn(later, first)).hasSize(2));
    assertThat(tabletsOn(later, second)).hasSize(6).containsAll(moved);
    assertThat(Numbers.read(later, "t")).isEqualTo(Numbers.range(0, 100));
  }

  @Test
  void aDrainOutlastsTheLeaderUntilItIsUndone() {
    client.createTable("t", Numbers.SCHEMA, 20, false);
    Numbers.load(client, "t", 0, 100);
    cluster.startCoordinator();
    client.learnCoordinators();

    assertThat(admin("drain", first.address())).contains("\"draining\":true");
    assertThat(first.tablets().all()).isEmpty();
    leader.close();

    assertThat(client.createTable("u", Numbers.SCHEMA, 4, false).routes())
        .allMatch(route -> route.getNode().equals(second.address()));
    assertThat(client.admin().listNodes().getNodesList())
        .filteredOn(NodeStatus::getDraining)
        .extracting(NodeStatus::getAddress)
        .containsExactly(first.address());
    assertThat(Numbers.read(client, "t")).isEqualTo(Numbers.range(0, 100));

    client.admin().drainNode(first.address(), Action.UNDO);
    eventually(() -> assertThat(tabletsOn(first)).hasSize(10));
  }

  @Test
  void refusesWhatCannotBeDoneAndKeepsTabletsServed() {
    long tablet = client.createTable("t", Numbers.SCHEMA, 2, false).routes().get(0).getId();
    admin("drain", first.address());

    assertFails(
        ErrorCode.INVALID_REQUEST,
        "nowhere to go",
        () -> client.admin().drainNode(second.address(), Action.BEGIN));
    assertFails(
        ErrorCode.INVALID_REQUEST,
        "is draining",
        () -> client.admin().moveTablet(tablet, first.address()));
    assertFails(
        ErrorCode.INVALID_REQUEST,
        "no tablet 999",
        () -> client.admin().moveTablet(999, second.address()));
    assertFails(
        ErrorCode.INVALID_REQUEST,
        "No live node",
        () -> client.admin().moveTablet(tablet, "nobody:1"));

    second.close();
    eventually(() -> assertThat(tabletsOn(first)).hasSize(2));
  }

  @Test
  void anOpenLoadFollowsItsTablets() {
    client.createTable("t", Numbers.SCHEMA, 4, false);
    try (Load streaming = client.beginLoad("t");
        Load idle = client.beginLoad("hidden", Numbers.SCHEMA, 4)) {
      Numbers.write(streaming, 0, 100);

      first.close();

      Numbers.write(idle, 0, 50);
      Numbers.write(streaming, 100, 200);
      assertThat(streaming.commit()).isEqualTo(200);
      assertThat(idle.commit()).isEqualTo(50);
    }
    assertThat(Numbers.read(client, "t")).isEqualTo(Numbers.range(0, 200));
    assertThat(Numbers.read(client, "hidden")).isEqualTo(Numbers.range(0, 50));
  }

  @Test
  void aLoadCommitsThoughItsTabletMovesWhileItIsStaged() {
    TabletRoute route = client.createTable("t", Numbers.SCHEMA, 1, false).routes().get(0);
    boolean onFirst = route.getNode().equals(first.address());
    AtomicBoolean moved = new AtomicBoolean();
    (onFirst ? first : second)
        .afterStagingLoad(
            () -> {
              client.admin().moveTablet(route.getId(), (onFirst ? second : first).address());
              moved.set(true);
            });

    Numbers.load(client, "t", 0, 100);

    assertThat(moved).isTrue();
    assertThat(Numbers.read(client, "t")).isEqualTo(Numbers.range(0, 100));
  }

  private List<Long> tabletsOn(StorageNodeServer node) {
    return tabletsOn(client, node);
  }

  private static List<Long> tabletsOn(Connection connection, StorageNodeServer node) {
    return connection.table("t").routes().stream()
        .filter(route -> route.getNode().equals(node.address()))
        .map(TabletRoute::getId)
        .toList();
  }

  private String admin(String... arguments) {
    try (TestClient operator = new TestClient(leader.address())) {
      return AdminRun.succeed(operator, arguments).out();
    }
  }
}
