package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.assertFails;
import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Load;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.it.SharedCluster;
import dev.stoa.proto.api.AbortLoadRequest;
import dev.stoa.proto.api.BeginLoadRequest;
import dev.stoa.proto.api.CommitLoadRequest;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.CoordinatorGrpc.CoordinatorBlockingStub;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ListTablesRequest;
import dev.stoa.proto.api.LoadMode;
import io.grpc.ManagedChannel;
import io.grpc.netty.NettyChannelBuilder;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Loads are all or nothing, whatever happens around their commits. */
class LoadCommitTest {
  private final PrivateCluster cluster = new PrivateCluster();
  private final Connection shared = cluster.closeLater(Connection.open(SharedCluster.address()));

  @AfterEach
  void stop() {
    cluster.close();
  }

  @Test
  void noSnapshotSeesPartOfALoadOrSeesItAppear() {
    TableHandle table = shared.createTable("racing_loads", Numbers.SCHEMA, 4, false);
    ExecutorService loaders = Executors.newFixedThreadPool(3);
    CompletableFuture<Void> loads =
        CompletableFuture.allOf(
            LongStream.range(0, 9)
                .mapToObj(
                    i ->
                        CompletableFuture.runAsync(
                            () -> Numbers.load(shared, table.name(), 50 * i, 50 * i + 50), loaders))
                .toArray(CompletableFuture<?>[]::new));
    loaders.shutdown();
    // The last snapshot to see each count is the one that a late commit would slip under.
    Map<Integer, Long> lastSnapshotByRows = new HashMap<>();
    do {
      long snapshot = shared.snapshot(List.of(table));
      lastSnapshotByRows.put(Numbers.read(shared, table, snapshot).size(), snapshot);
    } while (!loads.isDone());
    loads.join();

    assertThat(lastSnapshotByRows.keySet()).allMatch(rows -> rows % 50 == 0);
    lastSnapshotByRows.forEach(
        (rows, snapshot) -> assertThat(Numbers.read(shared, table, snapshot)).hasSize(rows));
    assertThat(Numbers.read(shared, table, 0)).isEqualTo(Numbers.range(0, 450));
  }

  @Test
  void ofTwoLoadsWithOneKeyOnlyTheFirstCommits() {
    shared.createTable("overlapping_loads", Numbers.SCHEMA, 4, false);
    try (Load late = shared.beginLoad("overlapping_loads")) {
      Numbers.write(late, 99, 200);
      Numbers.load(shared, "overlapping_loads", 0, 100);
      assertFails(ErrorCode.DUPLICATE_KEY, "99", late::commit);
    }
    assertThat(Numbers.read(shared, "overlapping_loads")).isEqualTo(Numbers.range(0, 100));
  }

  @Test
  void anUpsertReplacesRowsWhereverTheyAreAndCountsThem() {
    TableHandle table = shared.createTable("upserting_load", Numbers.SCHEMA, 3, false);
    Numbers.load(shared, table.name(), 0, 100);
    shared.sql("INSERT INTO upserting_load VALUES (100), (101), (500)").close();
    shared.sql("DELETE FROM upserting_load WHERE n IN (0, 99)").close();
    long before = shared.snapshot(List.of(table));

    try (Load load = shared.beginLoad(table, LoadMode.UPSERT, null)) {
      Numbers.write(load, 90, 110);
      load.commit();
    }

    assertThat(Numbers.read(shared, table.name()))
        .isEqualTo(
            LongStream.concat(LongStream.range(1, 110), LongStream.of(500)).boxed().toList());
    assertThat(Numbers.read(shared, table, before)).hasSize(101);
    assertThat(shared.commits(table, 1).get(0))
        .returns(9L, commit -> commit.getInserted())
        .returns(11L, commit -> commit.getUpdated());

    try (Load load = shared.beginLoad(table, LoadMode.OVERWRITE, null)) {
      Numbers.write(load, 7, 8);
      load.commit();
    }
    assertThat(Numbers.read(shared, table.name())).containsExactly(7L);
    assertThat(shared.commits(table, 1).get(0).getDeleted()).isEqualTo(110);
  }

  @Test
  void upsertingLoadsLoseNoWriteBesideThem() {
    TableHandle table = shared.createTable("replacing_race", Numbers.SCHEMA, 2, false);
    CompletableFuture<Void> writes =
        CompletableFuture.runAsync(
            () ->
                LongStream.range(0, 60)
                    .forEach(
                        round ->
                            shared
                                .sql(
                                    "INSERT INTO replacing_race VALUES (%d), (%d)"
                                        .formatted(10 + 2 * round, 11 + 2 * round))
                                .close()),
            work -> new Thread(work).start());
    do {
      try (Load load = shared.beginLoad(table, LoadMode.UPSERT, null)) {
        Numbers.write(load, 0, 10);
        load.commit();
      }
    } while (!writes.isDone());
    writes.join();
    assertThat(Numbers.read(shared, table.name())).isEqualTo(Numbers.range(0, 130));
  }

  @Test
  void aNewTableIsHiddenAndLosesARaceForItsName() {
    try (Load load = shared.beginLoad("contested", Numbers.SCHEMA, 0)) {
      Numbers.write(load, 0, 10);
      assertThat(shared.findTable("contested")).isEmpty();
      shared.createTable("Contested", Numbers.SCHEMA, 0, false);
      assertFails(ErrorCode.TABLE_EXISTS, "Contested", load::commit);
    }
    assertThat(Numbers.read(shared, "contested")).isEmpty();
  }

  @Test
  void aDropEndsTheLoadAndSparesTheNextTableOfThatName() {
    CoordinatorBlockingStub coordinator = stub(SharedCluster.address());
    shared.createTable("dropped_in_load", Numbers.SCHEMA, 0, false);
    long loadId =
        coordinator
            .beginLoad(BeginLoadRequest.newBuilder().setTable("dropped_in_load").build())
            .getLoadId();
    try (Load load = shared.beginLoad("dropped_in_load")) {
      Numbers.write(load, 0, 10);
      shared.dropTable("dropped_in_load", false);
      shared.createTable("dropped_in_load", Numbers.SCHEMA, 0, false);
      assertFails(ErrorCode.ABORTED, "", load::commit);
    }
    assertThatThrownBy(() -> commit(coordinator, loadId)).hasMessageContaining("was dropped");
    assertThat(Numbers.read(shared, "dropped_in_load")).isEmpty();
  }

  @Test
  @Tag("long")
  void aLoadThatIsNotRenewedExpiresWithItsTable() {
    cluster.startNode();
    CoordinatorBlockingStub coordinator =
        stub(
            cluster
                .startCoordinator(cluster.config().with(ClusterConfig.SESSION_TIMEOUT, "2s"))
                .address());
    ZooKeeperClient zooKeeper = cluster.connectZooKeeper(cluster.config());
    long loadId = beginNew(coordinator, "t");
    assertThat(zooKeeper.children(zooKeeper.znodes().tablets())).hasSize(1);

    eventually(() -> assertThat(zooKeeper.children(zooKeeper.znodes().tablets())).isEmpty());
    assertThatThrownBy(() -> commit(coordinator, loadId)).hasMessageStartingWith("ABORTED");
    assertThat(coordinator.listTables(ListTablesRequest.getDefaultInstance()).getNamesList())
        .isEmpty();
  }

  @Test
  void aRepeatedCommitGivesTheFirstOutcomeAlsoUnderTheNextLeader() {
    cluster.startNode();
    CoordinatorServer first = cluster.startCoordinator();
    CoordinatorBlockingStub before = stub(first.address());
    long committed = beginNew(before, "a");
    long aborted = beginNew(before, "b");
    long open = beginNew(before, "c");
    long optime = commit(before, committed);
    abort(before, aborted);
    assertThat(commit(before, committed)).isEqualTo(optime);
    assertThatThrownBy(() -> commit(before, aborted)).hasMessageStartingWith("ABORTED");
    first.close();

    CoordinatorBlockingStub after = stub(cluster.startCoordinator().address());
    assertThat(commit(after, committed)).isEqualTo(optime);
    assertThatThrownBy(() -> abort(after, committed)).hasMessageContaining("has committed");
    assertThatThrownBy(() -> commit(after, aborted)).hasMessageStartingWith("ABORTED");
    assertThat(commit(after, open)).isGreaterThan(optime);
    assertThat(after.listTables(ListTablesRequest.getDefaultInstance()).getNamesList())
        .containsExactly("a", "c");
  }

  @Test
  void aCommitWhoseReplyFromZooKeeperIsLostAppliesOnce() {
    cluster.startNode();
    ZooKeeperProxy proxy = cluster.startProxy();
    Connection client = cluster.connect(cluster.startCoordinator(cluster.through(proxy, "60s")));
    client.createTable("t", Numbers.SCHEMA, 0, false);
    AtomicBoolean fired = new AtomicBoolean();
    Load load = client.beginLoad("t");
    Numbers.write(load, 0, 100);

    proxy.failNextTransaction(ZooKeeperProxy.Fault.LOSE_REPLY, () -> fired.set(true));
    load.commit();
    assertThat(fired).isTrue();
    assertThat(Numbers.read(client, "t")).isEqualTo(Numbers.range(0, 100));
  }

  @Test
  void theNextTermFinishesACommitThatWasRejected() {
    cluster.startNode();
    ZooKeeperProxy proxy = cluster.startProxy();
    Connection client = cluster.connect(cluster.startCoordinator(cluster.through(proxy, "60s")));
    TableHandle table = client.createTable("t", Numbers.SCHEMA, 0, false);
    ZooKeeperClient rival = cluster.connectZooKeeper(cluster.config());
    Load load = client.beginLoad("t");
    Numbers.write(load, 0, 100);
    proxy.failNextTransaction(ZooKeeperProxy.Fault.LOSE_REQUEST, () -> Fence.raise(rival, "rival"));
    load.commit();

    assertThat(client.admin().clusterStatus().getLeaderEpoch()).isEqualTo(3);
    assertThat(Numbers.read(client, table, 0)).isEqualTo(Numbers.range(0, 100));
  }

  private CoordinatorBlockingStub stub(String address) {
    ManagedChannel channel =
        NettyChannelBuilder.forTarget(address).usePlaintext().proxyDetector(target -> null).build();
    AutoCloseable unused = cluster.closeLater(channel::shutdownNow);
    return CoordinatorGrpc.newBlockingStub(channel);
  }

  private static long beginNew(CoordinatorBlockingStub coordinator, String name) {
    return coordinator
        .beginLoad(BeginLoadRequest.newBuilder().setNewTable(Numbers.definition(name)).build())
        .getLoadId();
  }

  private static long commit(CoordinatorBlockingStub coordinator, long loadId) {
    return coordinator
        .commitLoad(CommitLoadRequest.newBuilder().setLoadId(loadId).build())
        .getOptime();
  }

  private static void abort(CoordinatorBlockingStub coordinator, long loadId) {
    coordinator.abortLoad(AbortLoadRequest.newBuilder().setLoadId(loadId).build());
  }
}
