package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.assertFails;
import static dev.stoa.it.cluster.Checks.eventually;
import static dev.stoa.it.cluster.Upkeep.MANUAL;
import static dev.stoa.it.cluster.Upkeep.NO_HISTORY;
import static dev.stoa.it.cluster.Upkeep.awaitDone;
import static dev.stoa.it.cluster.Upkeep.cleaning;
import static dev.stoa.it.cluster.Upkeep.collecting;
import static dev.stoa.it.cluster.Upkeep.insert;
import static dev.stoa.it.cluster.Upkeep.restoring;
import static dev.stoa.it.cluster.Upkeep.run;
import static dev.stoa.it.cluster.Upkeep.write;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Load;
import dev.stoa.client.internal.ScanStream;
import dev.stoa.client.internal.SnapshotLease;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.it.cluster.Upkeep.Pause;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.proto.api.CleaningMode;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.format.FileId;
import java.io.IOException;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The collector reclaims all that nothing can reach, and nothing else. */
class GarbageCollectionTest {
  private final PrivateCluster cluster = new PrivateCluster();
  private final StorageNodeServer node = cluster.startNode();
  private final CoordinatorServer leader = cluster.startCoordinator();
  private final Connection client = cluster.connect(leader);
  private final HdfsFileStore files = cluster.openFiles(cluster.config());

  @AfterEach
  void stop() {
    cluster.close();
  }

  @Test
  void historyIsKeptAndThenReclaimedAtOnce() {
    TableHandle table = client.createTable("t", Numbers.SCHEMA, 1, false, MANUAL);
    long early = insert(client, "t", 0, 10);
    run(client, cleaning("t", CleaningMode.EAGER));
    write(client, "t", Mutation.Kind.DELETE, 0, 8);
    run(client, cleaning("t", CleaningMode.EAGER));
    run(client, collecting());
    assertThat(stored(FileKind.APPENDIX)).hasSize(2);
    assertThat(Numbers.read(client, table, early)).isEqualTo(Numbers.range(0, 10));

    client.alterTable("t", NO_HISTORY);
    assertThat(run(client, collecting()).getBytesDeleted()).isPositive();
    assertThat(stored(FileKind.APPENDIX)).isEmpty();
    assertThat(stored(FileKind.MANIFEST)).hasSize(1);
    assertThat(stored(FileKind.BLOCK))
        .hasSize((int) client.admin().tableStatus("t").getTablets(0).getBlocks());
    assertFails(
        ErrorCode.SNAPSHOT_EXPIRED, "history starts", () -> Numbers.read(client, table, early));

    insert(client, "t", 0, 1);
    client.dropTable("t", false);
    run(client, collecting());
    assertNoData();
    ZooKeeperClient zooKeeper = cluster.connectZooKeeper(cluster.config());
    eventually(() -> assertThat(zooKeeper.children(zooKeeper.znodes().tablets())).isEmpty());
  }

  @Test
  void aLeaseKeepsItsSnapshotThroughAChangeOfLeaderUntilItEnds() {
    CoordinatorServer standby = cluster.startCoordinator();
    Connection both = cluster.connect(leader, standby);
    TableHandle table = both.createTable("t", Numbers.SCHEMA, 1, false, NO_HISTORY);
    long early = insert(both, "t", 0, 10);
    AtomicBoolean wanted = new AtomicBoolean(true);
    SnapshotLease lease =
        new SnapshotLease(both, SnapshotLease.newId(), table.id(), Duration.ofHours(1));
    lease.keep(early, wanted::get);
    write(both, "t", Mutation.Kind.DELETE, 0, 8);
    run(both, cleaning("t", CleaningMode.EAGER));

    leader.close();
    run(both, collecting());
    assertThat(Numbers.read(both, table, early)).isEqualTo(Numbers.range(0, 10));

    wanted.set(false);
    lease.renew();
    run(both, collecting());
    assertFails(
        ErrorCode.SNAPSHOT_EXPIRED, "history starts", () -> Numbers.read(both, table, early));
    assertFails(ErrorCode.SNAPSHOT_EXPIRED, "history starts", () -> lease.keep(early, () -> true));
  }

  @Test
  void aLeaseThatNobodyRenewsRunsOut() {
    TableHandle table = client.createTable("t", Numbers.SCHEMA, 1, false, NO_HISTORY);
    long early = insert(client, "t", 0, 10);
    try (Connection gone = Connection.open(leader.address())) {
      new SnapshotLease(gone, SnapshotLease.newId(), table.id(), Duration.ofSeconds(1))
          .keep(early, () -> true);
    }
    write(client, "t", Mutation.Kind.DELETE, 0, 8);
    run(client, cleaning("t", CleaningMode.EAGER));
    eventually(
        () -> {
          run(client, collecting());
          assertFails(
              ErrorCode.SNAPSHOT_EXPIRED,
              "history starts",
              () -> Numbers.read(client, table, early));
        });
  }

  @Test
  void aPausedLoadKeepsItsFilesAndAnAbortedOneDoesNot() {
    client.createTable("t", Numbers.SCHEMA, 1, false, NO_HISTORY);
    try (Load load = client.beginLoad("t")) {
      Numbers.write(load, 0, 10);
      Numbers.write(load, 5, 15);
      assertFails(ErrorCode.DUPLICATE_KEY, "", load::commit);
    }
    run(client, collecting());
    assertNoData();

    insert(client, "t", 0, 10);
    try (Pause pause = new Pause(node);
        Load load = client.beginLoad("t")) {
      Job ahead = client.admin().startJob(cleaning("t", CleaningMode.EAGER));
      pause.awaitTask();
      Numbers.write(load, 10, 20);
      CompletableFuture<Long> commit =
          CompletableFuture.supplyAsync(load::commit, work -> new Thread(work).start());
      eventually(() -> assertThat(stored(FileKind.MANIFEST)).isNotEmpty());
      assertThat(run(client, collecting()).getBytesDeleted()).isZero();
      pause.close();
      assertThat(commit.join()).isPositive();
      awaitDone(client, ahead);
    }
    assertThat(Numbers.read(client, "t")).isEqualTo(Numbers.range(0, 20));
  }

  @Test
  void anOpenScanKeepsItsFilesThroughCleaningAndADrop() {
    int rows = 600;
    Schema wide =
        Schema.builder()
            .column("n", DataType.BIGINT, false)
            .column("text", DataType.VARCHAR, false)
            .build(List.of("n"));
    TableHandle table = client.createTable("t", wide, 1, false, NO_HISTORY);
    try (Load load = client.beginLoad("t")) {
      for (long n = 0; n < rows; n++) { // More than the buffers between the node and the reader.
        BatchBuilder batch = new BatchBuilder(wide.types());
        batch.appendRow(List.of(n, n + "x".repeat(100_000)));
        load.write(load.prepare(batch.build()));
      }
      load.commit();
    }
    Set<FileId> blocks = stored(FileKind.BLOCK);
    ScanSpec all =
        ScanSpec.select(
            null,
            List.of(
                new Expression.ColumnValue(1, DataType.BIGINT),
                new Expression.ColumnValue(2, DataType.VARCHAR)));
    try (ScanStream scan = client.scan(table, all, 0)) {
      int first = Objects.requireNonNull(scan.next()).rows();
      write(client, "t", Mutation.Kind.DELETE, 0, rows);
      run(client, cleaning("t", CleaningMode.EAGER));
      run(client, collecting());
      client.dropTable("t", false);
      run(client, collecting());
      assertThat(stored(FileKind.BLOCK)).isEqualTo(blocks);
      assertThat(Numbers.drain(scan)).hasSize(rows - first);
    }
    eventually(
        () -> {
          run(client, collecting());
          assertNoData();
        });
  }

  @Test
  void aRestoreThatAwaitsItsTurnKeepsItsSnapshot() {
    client.createTable("t", Numbers.SCHEMA, 1, false, MANUAL);
    long early = insert(client, "t", 0, 10);
    insert(client, "t", 10, 20);
    run(client, cleaning("t", CleaningMode.EAGER));
    Job restore;
    try (Pause pause = new Pause(node)) {
      var unused = client.admin().startJob(cleaning("t", CleaningMode.EAGER));
      pause.awaitTask();
      restore = client.admin().startJob(restoring("t", early));
      client.alterTable("t", NO_HISTORY);
      run(client, collecting());
    }
    awaitDone(client, restore);
    assertThat(Numbers.read(client, "t")).isEqualTo(Numbers.range(0, 10));
  }

  @Test
  void anotherSpellingOfTheRootLosesNothingAndStrangeFilesStay() throws IOException {
    client.createTable("t", Numbers.SCHEMA, 2, false, NO_HISTORY);
    Numbers.load(client, "t", 0, 10);
    insert(client, "t", 10, 20);
    String misplaced = FileKind.BLOCK.path(files.newId(1)).replaceFirst("/../", "/");
    FileSystem hdfs =
        cluster.closeLater(
            FileSystem.newInstance(cluster.config().hdfsRoot(), new Configuration()));
    List<Path> strange =
        List.of(new Path(files.root(), "blocks/00/notes.txt"), new Path(files.root(), misplaced));
    for (Path path : strange) {
      hdfs.create(path, (short) 1).close();
    }
    leader.close();
    node.close();
    Set<FileId> oldJournal = stored(FileKind.CATALOG);

    String respelled =
        cluster
                .config()
                .hdfsRoot()
                .toString()
                .replace("127.0.0.1", "localhost")
                .replace("/stoa", "/./stoa")
            + "/";
    ClusterConfig config = cluster.config().with(ClusterConfig.HDFS_ROOT, respelled);
    StorageNodeServer second = cluster.startNode(config);
    CoordinatorServer collector = cluster.startCoordinator(config);
    run(cluster.connect(collector), collecting());
    assertThat(stored(FileKind.CATALOG)).doesNotContainAnyElementsOf(oldJournal);
    collector.close();
    second.close();

    cluster.startNode();
    assertThat(Numbers.read(cluster.connect(cluster.startCoordinator()), "t"))
        .isEqualTo(Numbers.range(0, 20));
    for (Path path : strange) {
      assertThat(hdfs.exists(path)).isTrue();
    }
  }

  @Test
  void aMissingManifestStopsTheCollection() {
    client.createTable("t", Numbers.SCHEMA, 1, false, NO_HISTORY);
    Numbers.load(client, "t", 0, 10);
    stored(FileKind.MANIFEST)
        .forEach(id -> assertThat(files.delete(FileKind.MANIFEST, id)).isTrue());
    Set<FileId> blocks = stored(FileKind.BLOCK);
    Job job =
        client.admin().awaitJob(client.admin().startJob(collecting()).getId(), progress -> {});
    assertThat(job.getError().getCode()).isEqualTo(ErrorCode.CORRUPT_DATA);
    assertThat(stored(FileKind.BLOCK)).isNotEmpty().isEqualTo(blocks);
  }

  @Test
  void theLeaderCollectsByItselfButLeavesRunningStatementsTheirSnapshots() {
    leader.close();
    Connection next =
        cluster.connect(
            cluster.startCoordinator(cluster.config().with(ClusterConfig.GC_INTERVAL, "1s")));
    TableHandle table = next.createTable("t", Numbers.SCHEMA, 1, false, NO_HISTORY);
    long early = insert(next, "t", 0, 10);
    insert(next, "t", 10, 20);
    long cleaned = run(next, cleaning("t", CleaningMode.EAGER)).getEnded();
    eventually(
        () ->
            assertThat(next.admin().listJobs())
                .anyMatch(
                    job ->
                        job.getAutomatic()
                            && job.getId() > cleaned
                            && job.getState() == Job.State.DONE));
    assertThat(Numbers.read(next, table, early)).isEqualTo(Numbers.range(0, 10));
  }

  private void assertNoData() {
    for (FileKind kind : List.of(FileKind.BLOCK, FileKind.MANIFEST, FileKind.APPENDIX)) {
      assertThat(stored(kind)).as("%s", kind).isEmpty();
    }
  }

  private Set<FileId> stored(FileKind kind) {
    Set<FileId> ids = new HashSet<>();
    files.list(kind, (id, length) -> ids.add(id));
    return ids;
  }
}
