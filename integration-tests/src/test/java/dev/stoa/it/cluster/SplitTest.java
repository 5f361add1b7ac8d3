package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Suppliers;
import dev.stoa.client.BulkLoad;
import dev.stoa.client.Snapshot;
import dev.stoa.client.Table;
import dev.stoa.client.WriteBatch;
import dev.stoa.client.internal.Change;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Load;
import dev.stoa.client.internal.ScanStream;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.client.internal.Write;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.node.tablet.Backlogs;
import dev.stoa.proto.api.CleaningMode;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.ScanCounters;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.TableStatus;
import dev.stoa.proto.api.TabletSize;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@Timeout(300)
class SplitTest {
  private final PrivateCluster cluster = new PrivateCluster();
  private StorageNodeServer node;
  private TestClient client;
  private Connection connection;

  @AfterEach
  void stop() {
    cluster.close();
  }

  @Test
  void aTableOfKeysAloneSplitsAsCheaplyAndReopensFromItsRanges() {
    start(cluster.config());
    client.execute("CREATE TABLE t (id INT PRIMARY KEY) WITH (tablets = 1, auto_clean = false)");
    try (BulkLoad load = client.table("t").beginLoad()) {
      IntStream.range(0, 200_000).forEach(load::addRow);
      load.commit();
    }
    client.execute("DELETE FROM t WHERE id BETWEEN 500 AND 699");
    String query = "SELECT COUNT(*), SUM(id) FROM t";
    List<List<Object>> expected = client.rows(query);
    long bytes = bytes(connection.admin().tableStatus("t"));

    for (int round = 0; round < 2; round++) {
      assertThat(client.split("t").getBytesWritten()).isPositive().isLessThan(bytes / 20);
      node.close();
      node = cluster.startNode();
      assertThat(client.rows(query)).isEqualTo(expected);
    }
    assertThat(client.table("t").get(499)).isPresent();
    assertThat(client.table("t").get(500)).isEmpty();
  }

  @Test
  void aSplitWritesUnderFivePercentOfItsTabletAndCleaningDoesTheRest() {
    start(cluster.config());
    client.execute(
        "CREATE TABLE t (id INT PRIMARY KEY, a BIGINT, b BIGINT, c BIGINT) WITH (tablets = 1, auto_clean = false, history = '0s')");
    Table table = client.table("t");
    Random random = new Random(1);
    try (BulkLoad load = table.beginLoad()) {
      IntStream.range(0, 100_000)
          .forEach(id -> load.addRow(id, random.nextLong(), random.nextLong(), random.nextLong()));
      load.commit();
    }
    WriteBatch changes = table.newBatch();
    IntStream.range(0, 1000)
        .forEach(row -> changes.update(Map.of("id", 100 * row, "a", 0L, "b", 1L)));
    IntStream.range(0, 100).forEach(row -> changes.insert(Map.of("id", -1 - row, "a", 2L)));
    changes.commit();
    client.execute("DELETE FROM t WHERE id BETWEEN 500 AND 700");
    String query = "SELECT COUNT(*), SUM(id), SUM(a), SUM(b), SUM(c) FROM t";
    List<List<Object>> expected = client.rows(query);
    TableStatus before = connection.admin().tableStatus("t");
    long stored = storedBytes();

    Job split = client.split("t");

    assertThat(storedBytes() - stored).isLessThan(bytes(before) / 20);
    assertThat(split.getBytesWritten()).isPositive().isLessThan(bytes(before) / 20);
    assertThat(client.rows(query)).isEqualTo(expected);
    TableStatus after = connection.admin().tableStatus("t");
    assertThat(after.getTabletsList())
        .hasSize(2)
        .allSatisfy(half -> assertThat(half.getRows()).isBetween(49_000L, 51_000L));
    assertThat(bytes(after)).isBetween(bytes(before), bytes(before) + split.getBytesWritten());
    assertThat(after.getBlocks()).isEqualTo(after.getTablets(0).getBlocks());
    eventually(
        () ->
            assertThat(node.tablets().all())
                .allSatisfy(tablet -> assertThat(Backlogs.of(tablet)).isEmpty()));

    client.clean("t");
    eventually(
        () -> {
          client.collectGarbage();
          assertThat(node.tablets().all()).hasSize(2);
        });

    assertThat(client.rows(query)).isEqualTo(expected);
    TableStatus cleaned = connection.admin().tableStatus("t");
    assertThat(cleaned.getBlocks())
        .isEqualTo(cleaned.getTablets(0).getBlocks() + cleaned.getTablets(1).getBlocks());
    assertThat(storedBytes()).isLessThan(stored + stored / 10);
    ZooKeeperClient zooKeeper = cluster.connectZooKeeper(cluster.config());
    eventually(
        () ->
            assertThat(zooKeeper.children(zooKeeper.znodes().tablets(cleaned.getTable().getId())))
                .hasSize(2));
  }

  @Test
  void eachHalfOfATabletWithoutAKeyReadsOnlyItsOwnPages() {
    start(cluster.config());
    Schema keyless = Schema.builder().column("n", DataType.BIGINT, false).build(List.of());
    connection.createTable("t", keyless, 1, false, Upkeep.MANUAL);
    Numbers.load(connection, "t", 0, 200_000);
    ScanCounters before = scanCounters();

    client.split("t");

    assertThat(scanCounters().getPagesRead()).isEqualTo(before.getPagesRead());
    assertThat(scanCounters().getRowsExamined()).isEqualTo(200_000);
    assertThat(connection.admin().tableStatus("t").getTabletsList())
        .allSatisfy(half -> assertThat(half.getRows()).isBetween(80_000L, 120_000L));
    assertThat(Upkeep.run(connection, Upkeep.cleaning("t", CleaningMode.EAGER)).getBytesWritten())
        .isZero();
  }

  @Test
  void aSplitWaitsForLoadsAndOpenTransactions() {
    start(cluster.config());
    TableHandle table = connection.createTable("t", Numbers.SCHEMA, 1, false, Upkeep.MANUAL);
    Job job;
    try (Load load = connection.beginLoad("t")) {
      Numbers.write(load, 0, 10);
      job = connection.admin().startJob(splitting());
      awaitDetail(job, "Waiting for a load to end.");
      Numbers.load(connection, "t", 10, 20);
      load.commit();
    }
    Upkeep.awaitDone(connection, job);

    client.execute("CREATE TABLE wide (id INT PRIMARY KEY, s VARCHAR) WITH (tablets = 1)");
    TableHandle wide = connection.table("wide");
    try (Write write = connection.beginWrite(wide, 0, 1, null)) {
      IntStream.range(0, 6).forEach(id -> write.add(upsert(wide, id, 1 << 20)));
      job =
          connection
              .admin()
              .startJob(
                  StartJobRequest.newBuilder()
                      .setSplit(StartJobRequest.Split.newBuilder().setTable("wide")));
      awaitDetail(job, "Waiting for a write to end.");
      IntStream.range(6, 12).forEach(id -> write.add(upsert(wide, id, 1 << 20)));
      assertThat(write.commit().getChanged()).isEqualTo(12);
    }
    Upkeep.awaitDone(connection, job);

    assertThat(Numbers.read(connection, table, 0)).isEqualTo(Numbers.range(0, 20));
    assertThat(client.number("SELECT COUNT(*) FROM wide")).isEqualTo(12);
  }

  @Test
  void aStreamingWriteIsDividedAgainAndKeepsItsOrder() {
    start(cluster.config());
    client.execute("CREATE TABLE t (id INT PRIMARY KEY, s VARCHAR) WITH (tablets = 2)");
    TableHandle table = connection.table("t");
    try (Write write = connection.beginWrite(table, 0, 1, null)) {
      IntStream.range(0, 20).forEach(id -> write.add(upsert(table, id, 1)));
      client.split("t");
      IntStream.range(0, 20).forEach(id -> write.add(upsert(table, id, 1 << 20)));
      IntStream.range(0, 20).forEach(id -> write.add(upsert(table, id, 2)));
      assertThat(write.commit().getChanged()).isEqualTo(60);
    }

    assertThat(client.column("SELECT s FROM t")).hasSize(20).containsOnly("xx");
  }

  @Test
  void aScanResumesOnTheRetiredTabletsOfItsSnapshot() {
    start(cluster.config());
    TableHandle table = connection.createTable("t", Numbers.SCHEMA, 1, false, Upkeep.MANUAL);
    int rows = 1_500_000; // More than the network buffers.
    Numbers.load(connection, "t", 0, rows);
    ScanStream scan = connection.scan(table, Numbers.ALL, 0);
    int first = Objects.requireNonNull(scan.next()).rows();

    client.split("t");
    Upkeep.insert(connection, "t", -10, 0);
    node.close();
    cluster.startNode();

    List<Long> rest = Numbers.drain(scan);
    assertThat(rest.size()).isEqualTo(rows - first).isEqualTo(Set.copyOf(rest).size());
    assertThat(rest.get(0)).isNotNegative();
    assertThat(scan.counters().getRowsMatched()).as("rows since it resumed").isLessThan(rows);
  }

  @Test
  void historyAndRestoreReachAcrossASplit() {
    start(cluster.config());
    client.execute("CREATE TABLE t (id INT PRIMARY KEY) WITH (tablets = 2)");
    client.execute("INSERT INTO t VALUES (1), (2), (3)");
    Snapshot early = client.sdk().snapshot(client.table("t"));
    client.split("t");
    client.execute("DELETE FROM t WHERE id = 1");

    client.sdk().restoreTable("t", early);

    assertThat(client.column("SELECT id FROM t ORDER BY id")).containsExactly(1, 2, 3);
    assertThat(connection.table("t").routes()).hasSize(2);
    assertThat(client.rows("SHOW HISTORY FOR t"))
        .map(row -> row.subList(1, 5))
        .containsExactly(
            List.of("RESTORE", 0L, 0L, 0L),
            List.of("WRITE", 0L, 0L, 1L),
            List.of("WRITE", 3L, 0L, 0L),
            List.of("CREATE", 0L, 0L, 0L));
  }

  @Test
  void aLargeTabletSplitsByItselfUntilItsPartsAreSmall() {
    start(cluster.config().with(ClusterConfig.SPLIT_BYTES, "1048576"));
    client.execute("CREATE TABLE t (id INT PRIMARY KEY, a BIGINT) WITH (tablets = 1)");
    Random random = new Random(1);
    try (BulkLoad load = client.table("t").beginLoad()) {
      IntStream.range(0, 300_000).forEach(id -> load.addRow(id, random.nextLong()));
      load.commit();
    }

    eventually(
        () ->
            assertThat(connection.admin().tableStatus("t").getTabletsList())
                .hasSize(4)
                .allSatisfy(tablet -> assertThat(tablet.getBytes()).isLessThan(1 << 20)));
    assertThat(client.number("SELECT COUNT(*) FROM t")).isEqualTo(300_000);
  }

  /** The leader is cut off as its commit is on its way, while the tablet is held. */
  @ParameterizedTest
  @EnumSource(ZooKeeperProxy.Fault.class)
  @Tag("long")
  void theNextLeaderFinishesASplitOnce(ZooKeeperProxy.Fault fault) {
    ZooKeeperProxy proxy = cluster.startProxy();
    cluster.startNode();
    String first = cluster.startCoordinator(cluster.through(proxy, "2s")).address();
    client = cluster.closeLater(new TestClient(first + "," + cluster.startCoordinator().address()));
    connection = client.connection();
    client.execute(
        "CREATE TABLE t (id INT PRIMARY KEY, s VARCHAR) WITH (tablets = 1, auto_clean = false)");
    TableHandle table = connection.table("t");
    Job job;
    try (Write write = connection.beginWrite(table, 0, 1, null)) {
      IntStream.range(0, 6).forEach(id -> write.add(upsert(table, id, 1 << 20)));
      job = connection.admin().startJob(splitting());
      proxy.failNextTransaction(fault, proxy::cut);
      write.commit();
    }

    Upkeep.awaitDone(connection, job);

    connection.write(table, List.of(upsert(table, 6, 1)), 0, null);
    assertThat(connection.admin().clusterStatus().getLeader()).isNotEqualTo(first);
    assertThat(table.routes()).hasSize(2);
    assertThat(connection.admin().tableStatus("t").getTable().getRows()).isEqualTo(7);
  }

  @Test
  void aSplitThatAnAlterOvertakesHalvesTheNewTablets() {
    start(cluster.config());
    client.execute("CREATE TABLE t (id INT PRIMARY KEY) WITH (tablets = 2)");
    client.execute("INSERT INTO t VALUES (1), (2), (3)");
    Supplier<Job> split = Suppliers.memoize(() -> connection.admin().startJob(splitting()));
    node.afterEvolveStep(step -> assertThat(split.get().getState()).isEqualTo(Job.State.RUNNING));

    client.execute("ALTER TABLE t ADD COLUMN twice BIGINT AS 2 * id");

    assertThat(connection.admin().awaitJob(split.get().getId(), job -> {}).getState())
        .isEqualTo(Job.State.DONE);
    assertThat(connection.table("t").routes()).hasSize(4);
    assertThat(client.number("SELECT sum(twice) FROM t")).isEqualTo(12);
  }

  private void start(ClusterConfig config) {
    node = cluster.startNode();
    client = cluster.closeLater(new TestClient(cluster.startCoordinator(config).address()));
    connection = client.connection();
  }

  private static StartJobRequest.Builder splitting() {
    return StartJobRequest.newBuilder().setSplit(StartJobRequest.Split.newBuilder().setTable("t"));
  }

  private void awaitDetail(Job job, String detail) {
    eventually(
        () ->
            assertThat(connection.admin().listJobs())
                .filteredOn(listed -> listed.getId() == job.getId())
                .map(Job::getDetail)
                .containsExactly(detail));
  }

  private static Change upsert(TableHandle table, int id, int length) {
    BatchBuilder row = new BatchBuilder(table.schema().types());
    row.appendRow(List.of(id, "x".repeat(length)));
    return new Change(Mutation.Kind.UPSERT, table.schema().columns(), row.build(), false);
  }

  private ScanCounters scanCounters() {
    ScanStream scan = connection.scan(connection.table("t"), Numbers.ALL, 0);
    assertThat(Numbers.drain(scan)).isEqualTo(Numbers.range(0, 200_000));
    return scan.counters();
  }

  private long storedBytes() {
    return connection.admin().clusterStatus().getStoredBytes();
  }

  private static long bytes(TableStatus status) {
    return status.getTabletsList().stream().mapToLong(TabletSize::getBytes).sum();
  }
}
