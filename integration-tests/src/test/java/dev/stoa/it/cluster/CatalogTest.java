package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.it.SharedCluster;
import dev.stoa.it.cluster.ZooKeeperProxy.Fault;
import dev.stoa.proto.api.CreateTableRequest;
import dev.stoa.proto.api.DropTableRequest;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The journal under leaders that are deposed, or that lose touch with ZooKeeper. */
class CatalogTest {
  private final PrivateCluster cluster = new PrivateCluster();

  @AfterEach
  void stop() {
    cluster.close();
  }

  @Test
  void theNextLeaderReadsCheckpointsAndDeltas() {
    Catalog first = takeOver();
    for (int i = 1; i <= 35; i++) {
      create(first, "t" + i, i);
      if (i > 3) {
        first.dropTable(drop("T" + (i - 3), 100 + i));
      }
    }
    Catalog second = takeOver();
    assertThat(names(second)).containsExactly("t33", "t34", "t35");
    assertThat(second.state().visibleTables()).isEqualTo(first.state().visibleTables());
    assertThat(second.state().commitTime(1)).isPresent().isEqualTo(first.state().commitTime(1));

    TableEntry newest = second.state().table("t35");
    second.dropTable(drop("t35", 999));
    assertThat(create(takeOver(), "t35", 1000).getId()).isGreaterThan(newest.getTablets(2).getId());
  }

  @Test
  void tabletsCoverEveryHashOnce() {
    long next = 0;
    for (TabletEntry tablet : create(takeOver(), "t", 1).getTabletsList()) {
      assertThat(Integer.toUnsignedLong(tablet.getFirstHash())).isEqualTo(next);
      next = Integer.toUnsignedLong(tablet.getLastHash()) + 1;
    }
    assertThat(next).isEqualTo(1L << 32);
  }

  @Test
  void aRetryAppliesOnceAlsoUnderTheNextLeader() {
    Catalog first = takeOver();
    create(first, "t", 1);
    first.dropTable(drop("t", 2));
    TableEntry again = create(first, "t", 3);

    Catalog second = takeOver();
    assertThat(second.dropTable(drop("t", 2))).isEmpty();
    assertThat(create(second, "t", 3)).isEqualTo(again);
    assertFails(ErrorCode.TABLE_EXISTS, "'t'", () -> create(second, "T", 4));
  }

  @Test
  void commitTimesRiseThoughTheNextLeadersClockIsBehind() {
    Catalog first = takeOver();
    create(first, "a", 1);
    Clock behind = Clock.offset(Clock.systemUTC(), Duration.ofDays(-1));
    Catalog second = takeOver(cluster.config(), new HybridClock(behind));
    create(second, "b", 2);
    assertThat(second.state().commitTime(2).orElseThrow())
        .isGreaterThan(first.state().commitTime(1).orElseThrow());
  }

  @Test
  void aDeposedLeaderCommitsNothing() {
    Catalog stale = takeOver();
    // The rival has not touched the head, so only the epoch can stop the commit.
    Fence.raise(cluster.connectZooKeeper(cluster.config()), "rival");
    assertFails(ErrorCode.NOT_LEADER, "term has ended", () -> create(stale, "t", 1));
    assertThat(names(stale)).isEmpty();
    assertThat(names(takeOver())).isEmpty();
  }

  @ParameterizedTest
  @EnumSource(Fault.class)
  void aLostMessageIsSettled(Fault fault) {
    ZooKeeperProxy proxy = cluster.startProxy();
    Catalog catalog = takeOver(cluster.through(proxy, "60s"), new HybridClock());
    AtomicBoolean fired = new AtomicBoolean();
    proxy.failNextTransaction(fault, () -> fired.set(true));
    create(catalog, "a", 1);
    assertThat(fired).isTrue();
    create(catalog, "b", 2);
    assertThat(names(takeOver())).containsExactly("a", "b");
  }

  @Test
  void aCommitThatTheNextLeaderBuiltOnIsNeverCalledRejected() {
    ZooKeeperProxy proxy = cluster.startProxy();
    Catalog catalog = takeOver(cluster.through(proxy, "60s"), new HybridClock());
    proxy.failNextTransaction(Fault.LOSE_REPLY, this::takeOver);
    assertFails(ErrorCode.OUTCOME_UNKNOWN, "the leader changed", () -> create(catalog, "a", 1));
    assertFails(ErrorCode.NOT_LEADER, "term has ended", () -> create(catalog, "b", 2));
    assertThat(names(takeOver())).containsExactly("a");
  }

  @Test
  void aLastingSilenceIsUnknownAndTheRetryFindsTheOutcome() {
    ZooKeeperProxy proxy = cluster.startProxy();
    Catalog catalog = takeOver(cluster.through(proxy, "3s"), new HybridClock());
    proxy.failNextTransaction(Fault.LOSE_REPLY, proxy::cut);
    assertFails(ErrorCode.OUTCOME_UNKNOWN, "did not answer", () -> create(catalog, "a", 1));
    Catalog next = takeOver();
    assertThat(names(next)).containsExactly("a");
    assertThat(create(next, "a", 1)).isEqualTo(next.state().table("a"));
  }

  @Test
  void aRootAndAZooKeeperThatDoNotBelongTogetherAreRefused() {
    create(takeOver(), "precious", 1);
    ClusterConfig config = cluster.config();
    assertRefused(config.with(ClusterConfig.ZOOKEEPER_ROOT, "/empty"), "knows nothing of it");
    assertRefused(
        config.with(ClusterConfig.HDFS_ROOT, config.hdfsRoot() + "x"), "holds no cluster");
    assertRefused(
        config.with(ClusterConfig.ZOOKEEPER_ROOT, SharedCluster.config().zooKeeperRoot()),
        "serves cluster");

    String respelled = config.hdfsRoot().toString().replace("/stoa", "/./stoa") + "/";
    assertThat(names(takeOver(config.with(ClusterConfig.HDFS_ROOT, respelled), new HybridClock())))
        .containsExactly("precious");
  }

  private void assertRefused(ClusterConfig config, String message) {
    assertFails(ErrorCode.INVALID_REQUEST, message, () -> cluster.startCoordinator(config));
    assertFails(ErrorCode.INVALID_REQUEST, message, () -> cluster.startNode(config));
  }

  @CanIgnoreReturnValue
  private Catalog takeOver() {
    return takeOver(cluster.config(), new HybridClock());
  }

  private Catalog takeOver(ClusterConfig config, HybridClock clock) {
    ZooKeeperClient zooKeeper = cluster.connectZooKeeper(config);
    return Catalog.takeOver(
        cluster.openFiles(config), zooKeeper, Fence.raise(zooKeeper, "test"), clock);
  }

  @CanIgnoreReturnValue
  private static TableEntry create(Catalog catalog, String name, long requestId) {
    return catalog.createTable(
        CreateTableRequest.newBuilder()
            .setTable(Numbers.definition(name))
            .setRequestId(requestId)
            .build(),
        3);
  }

  private static DropTableRequest drop(String name, long requestId) {
    return DropTableRequest.newBuilder().setName(name).setRequestId(requestId).build();
  }

  private static List<String> names(Catalog catalog) {
    return catalog.state().visibleTables().stream().map(TableEntry::getName).toList();
  }
}
