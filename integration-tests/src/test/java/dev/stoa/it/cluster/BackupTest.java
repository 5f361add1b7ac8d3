package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.core.file.FileEnvelope;
import dev.stoa.core.key.KeyHash;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class BackupTest {
  private final PrivateCluster cluster = new PrivateCluster();
  private final StorageNodeServer node = cluster.startNode();
  private final CoordinatorServer leader = cluster.startCoordinator();
  private final CoordinatorServer standby = cluster.startCoordinator();
  private final TestClient client =
      cluster.closeLater(new TestClient(leader.address() + "," + standby.address()));
  private final String onHdfs = cluster.config().hdfsRoot() + "-backups";

  @TempDir Path scratch;

  @BeforeEach
  void fill() {
    client.execute(
        "CREATE TABLE t (n BIGINT PRIMARY KEY, s VARCHAR) WITH (tablets = 2, auto_clean = false, history = '0s')");
    client.execute(
        "INSERT INTO t VALUES "
            + IntStream.range(0, 300)
                .mapToObj(n -> "(" + n * 7 % 300 + ", '" + KeyHash.mix(n) + "')")
                .collect(Collectors.joining(", ")));
    client.clean("t");
  }

  @AfterEach
  void stop() {
    cluster.close();
  }

  @Test
  void anotherClusterGetsEachBackupAsItWas() {
    client.execute("CREATE TABLE bare (x DOUBLE NOT NULL)");
    List<List<Object>> before = rows(client, "t");
    AdminRun first = AdminRun.succeed(client, "backup", onHdfs);
    client.execute("UPDATE t SET s = 'new' WHERE n = 5");
    client.execute("DELETE FROM t WHERE n = 6");
    client.execute("INSERT INTO t VALUES (1000, NULL)");
    AdminRun second = AdminRun.succeed(client, "backup", onHdfs);
    assertThat(first.number("bytesReused")).isZero();
    assertThat(second.number("bytesReused")).isEqualTo(first.number("bytesWritten"));
    assertThat(second.number("bytesWritten")).isBetween(1L, first.number("bytesWritten") / 2);
    assertThat(AdminRun.succeed(client, "backups", onHdfs).out())
        .containsSubsequence(second.field("backup"), "bare, t", first.field("backup"));

    PrivateCluster other = cluster.closeLater(new PrivateCluster());
    other.startNode();
    other.startNode();
    TestClient there = other.closeLater(new TestClient(other.startCoordinator().address()));
    AdminRun.succeed(there, "restore", onHdfs);
    AdminRun.fail(there, "table 'bare' exists", "restore", onHdfs);
    AdminRun.succeed(
        there, "restore", onHdfs, "--backup", first.field("backup"), "--table", "T", "--as", "old");
    there.collectGarbage();
    assertThat(rows(there, "t")).isEqualTo(rows(client, "t"));
    assertThat(rows(there, "old")).isEqualTo(before);
    for (String table : List.of("t", "bare")) {
      assertThat(there.rows("SHOW CREATE TABLE " + table))
          .isEqualTo(client.rows("SHOW CREATE TABLE " + table));
    }
    there.execute("UPSERT INTO t VALUES (5, 'newer'), (6, 'back')");
    there.clean("t");
    assertThat(there.number("SELECT COUNT(*) FROM t")).isEqualTo(301);
    AdminRun.succeed(there, "verify");
  }

  @Test
  void sharedChunksStayShared() {
    long once = AdminRun.succeed(client, "backup", onHdfs).number("bytesWritten");
    AdminRun.succeed(
        client, "restore", onHdfs, "--table", "t", "--as", "a", "--table", "t", "--as", "b");
    assertThat(
            AdminRun.succeed(client, "backup", onHdfs, "--table", "a", "--table", "b")
                .number("bytesWritten"))
        .isEqualTo(once);
    client.execute("DROP TABLE a");
    client.execute("DROP TABLE b");
    assertThat(AdminRun.succeed(client, "restore", onHdfs).number("bytesWritten")).isEqualTo(once);
    assertThat(rows(client, "a")).isEqualTo(rows(client, "b")).isEqualTo(rows(client, "t"));
  }

  @Test
  void aDamagedBackupIsRefusedByNameAndTheNextMendsIt() throws IOException {
    String local = scratch.resolve("it's 100% a: place").toString();
    AdminRun.succeed(client, "backup", local);
    for (String kind : List.of(".backup", ".manifest", ".block")) {
      Path file = anyFile(kind);
      byte[] bytes = Files.readAllBytes(file);
      bytes[FileEnvelope.HEADER_BYTES] ^= 1;
      Files.write(file, bytes);
      AdminRun.fail(
          client, file.getFileName().toString(), "restore", local, "--table", "t", "--as", "copy");
      bytes[FileEnvelope.HEADER_BYTES] ^= 1;
      Files.write(file, bytes);
    }
    Files.write(anyFile(".block"), new byte[10]);
    AdminRun.fail(client, "has only 10 bytes", "restore", local, "--table", "t", "--as", "copy");
    assertThat(client.sdk().listTables()).containsExactly("t");

    assertThat(AdminRun.succeed(client, "backup", local).number("bytesWritten")).isPositive();
    AdminRun.succeed(client, "restore", local, "--table", "t", "--as", "copy");
    assertThat(rows(client, "copy")).isEqualTo(rows(client, "t"));

    Files.createDirectories(scratch.resolve("foreign/blocks"));
    AdminRun.fail(client, "is not Stoa's", "backup", scratch.resolve("foreign").toString());
    AdminRun.fail(client, "is a file", "backup", anyFile(".block").toString());
    AdminRun.fail(
        client, "the root of a cluster", "backup", cluster.config().hdfsRoot() + "/x/../y");
    AdminRun.fail(client, "cannot use", "backup", "nosuchscheme:///backups");
    AdminRun.fail(client, "no backups at", "restore", scratch.resolve("foreign").toString());
    AdminRun.fail(client, "that has 'u'", "restore", local, "--table", "u");
  }

  @Test
  void aBackupKeepsItsSnapshotThroughDropCollectionAndFailover() {
    List<List<Object>> before = rows(client, "t");
    Job cancelled =
        pausedAfterCopy(backup(), job -> client.connection().admin().cancelJob(job.getId()));
    assertThat(cancelled.getState()).isEqualTo(Job.State.CANCELLED);
    AdminRun.fail(client, "There is no backup", "restore", onHdfs);

    Job backup =
        pausedAfterCopy(
            backup(),
            job -> {
              client.execute("DELETE FROM t WHERE n < 200");
              client.clean("t");
              client.execute("DROP TABLE t");
              client.collectGarbage();
              leader.close();
            });
    assertThat(backup.getState()).as("%s", backup).isEqualTo(Job.State.DONE);

    Job restore =
        pausedAfterCopy(
            StartJobRequest.newBuilder()
                .setRestoreBackup(StartJobRequest.RestoreBackup.newBuilder().setLocation(onHdfs)),
            job -> {
              client.collectGarbage();
              assertThat(client.sdk().listTables()).isEmpty();
              cluster.startNode();
              node.close();
            });
    assertThat(restore.getState()).as("%s", restore).isEqualTo(Job.State.DONE);
    assertThat(rows(client, "t")).isEqualTo(before);
  }

  private StartJobRequest.Builder backup() {
    return StartJobRequest.newBuilder()
        .setBackup(StartJobRequest.Backup.newBuilder().setLocation(onHdfs));
  }

  /** Runs a job, and something else while one of its tasks has copied blocks but not said so. */
  private Job pausedAfterCopy(StartJobRequest.Builder request, Consumer<Job> meanwhile) {
    CountDownLatch reached = new CountDownLatch(1);
    CountDownLatch resumed = new CountDownLatch(1);
    AtomicBoolean first = new AtomicBoolean(true);
    node.afterCopying(
        () -> {
          if (first.getAndSet(false)) { // The node has room for one more task, such as a cleaning.
            reached.countDown();
            Uninterruptibles.awaitUninterruptibly(resumed);
          }
        });
    Job job = client.connection().admin().startJob(request);
    try {
      eventually(() -> assertThat(reached.getCount()).isZero());
      meanwhile.accept(job);
    } finally {
      resumed.countDown();
    }
    return client.connection().admin().awaitJob(job.getId(), progress -> {});
  }

  private Path anyFile(String suffix) throws IOException {
    try (Stream<Path> all = Files.walk(scratch)) {
      return all.filter(file -> file.toString().endsWith(suffix)).findAny().orElseThrow();
    }
  }

  private static List<List<Object>> rows(TestClient from, String table) {
    return from.rows("SELECT * FROM " + table + " ORDER BY n");
  }
}
