package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.assertFails;
import static dev.stoa.it.cluster.Checks.eventually;
import static dev.stoa.it.cluster.Upkeep.MANUAL;
import static dev.stoa.it.cluster.Upkeep.NO_HISTORY;
import static dev.stoa.it.cluster.Upkeep.appendixEntries;
import static dev.stoa.it.cluster.Upkeep.awaitDone;
import static dev.stoa.it.cluster.Upkeep.cleaning;
import static dev.stoa.it.cluster.Upkeep.insert;
import static dev.stoa.it.cluster.Upkeep.restoring;
import static dev.stoa.it.cluster.Upkeep.run;
import static dev.stoa.it.cluster.Upkeep.write;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Load;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.it.cluster.Upkeep.Pause;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.proto.api.CleaningMode;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.LoadMode;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.api.WriteResponse;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Cleaning and restore as the leader runs them, whatever happens meanwhile. */
class JobsTest {
  private final PrivateCluster cluster = new PrivateCluster();
  private final StorageNodeServer node = cluster.startNode();
  private final CoordinatorServer leader =
      cluster.startCoordinator(cluster.config().with(ClusterConfig.CLEAN_IDLE_AFTER, "1s"));
  private final Connection client = cluster.connect(leader);

  @AfterEach
  void stop() {
    cluster.close();
  }

  @Test
  void everyModeEmptiesTheAppendixAndARetryStartsNoSecondJob() {
    client.createTable("t", Numbers.SCHEMA, 3, false, MANUAL);
    long rows = 0;
    for (CleaningMode mode :
        List.of(CleaningMode.PROGRESSIVE, CleaningMode.EAGER, CleaningMode.OFFLINE)) {
      insert(client, "t", rows, rows + 50);
      rows += 50;
      assertThat(appendixEntries(client, "t")).isEqualTo(50);
      assertThat(client.admin().tableStatus("t").getTable().getRows()).isEqualTo(rows);
      assertThat(client.table("t").rowEstimate()).isEqualTo(rows);

      StartJobRequest.Builder request = cleaning("t", mode).setRequestId(rows);
      Job job = run(client, request);
      assertThat(job.getBytesWritten()).isPositive();
      assertThat(job.getStepsDone()).isEqualTo(job.getSteps()).isEqualTo(3);
      assertThat(client.admin().startJob(request)).isEqualTo(job);
      assertThat(appendixEntries(client, "t")).isZero();
      assertThat(Numbers.read(client, "t")).isEqualTo(Numbers.range(0, rows));
    }
    assertThat(client.admin().listJobs()).hasSize(3);
    assertFails(
        ErrorCode.TABLE_NOT_FOUND,
        "'u'",
        () -> client.admin().startJob(cleaning("u", CleaningMode.EAGER)));
    assertFails(ErrorCode.INVALID_REQUEST, "no job", () -> client.admin().cancelJob(5));
  }

  @Test
  void aRestoreOutlivesItsLeaderAndThenItsNode() {
    client.createTable("t", Numbers.SCHEMA, 2, false, MANUAL);
    long before = insert(client, "t", 0, 20);
    write(client, "t", Mutation.Kind.DELETE, 0, 10);
    Job job;
    Connection next;
    try (Pause pause = new Pause(node)) {
      job = client.admin().startJob(restoring("t", before));
      pause.awaitTask();
      leader.close();
      try (Pause again = new Pause(node)) {
        next = cluster.connect(cluster.startCoordinator());
        again.awaitTask();
        node.close();
      }
    }
    cluster.startNode();
    awaitDone(next, job);
    insert(next, "t", 20, 21);
    assertThat(Numbers.read(next, "t")).isEqualTo(Numbers.range(0, 21));
  }

  @Test
  void aLoadWaitsForALockedTableAndACancelUnlocksIt() {
    client.createTable("t", Numbers.SCHEMA, 2, false, MANUAL);
    insert(client, "t", 0, 20);
    try (Pause pause = new Pause(node);
        Load load = client.beginLoad("t")) {
      Numbers.write(load, 20, 30);
      Job job = client.admin().startJob(cleaning("t", CleaningMode.OFFLINE));
      pause.awaitTask();
      CompletableFuture<Long> commit =
          CompletableFuture.supplyAsync(load::commit, work -> new Thread(work).start());
      Job cancelled = client.admin().cancelJob(job.getId());
      assertThat(cancelled.getState()).isEqualTo(Job.State.CANCELLED);
      assertThat(commit.join()).isEqualTo(10);
      assertThat(latestCommit(client)).isGreaterThan(cancelled.getEnded());
      insert(client, "t", 30, 40);
    }
    assertThat(appendixEntries(client, "t")).isEqualTo(30);
    assertThat(Numbers.read(client, "t")).isEqualTo(Numbers.range(0, 40));
  }

  @Test
  void theLeaderCleansByItselfUnlessTheTableSaysNot() {
    client.createTable("manual", Numbers.SCHEMA, 2, false, MANUAL);
    client.createTable("automatic", Numbers.SCHEMA, 2, false);
    insert(client, "manual", 0, 20);
    insert(client, "automatic", 0, 20);
    eventually(() -> assertThat(appendixEntries(client, "automatic")).isZero());
    assertThat(client.admin().listJobs())
        .isNotEmpty()
        .allMatch(job -> job.getAutomatic() && job.getTable().equals("automatic"));
    assertThat(appendixEntries(client, "manual")).isEqualTo(20);

    client.alterTable("manual", TableOptions.newBuilder().setAutoClean(true).build());
    eventually(() -> assertThat(appendixEntries(client, "manual")).isZero());
    assertThat(Numbers.read(client, "manual")).isEqualTo(Numbers.range(0, 20));
  }

  @Test
  void writersThatWouldFillANodeAreCleanedAfterWhateverTheTableSays() {
    node.close();
    cluster.startNode(cluster.config().with(ClusterConfig.APPENDIX_MEMORY_BYTES, "1MiB"));
    client.createTable("t", Numbers.SCHEMA, 2, false, MANUAL);
    for (long from = 0; from < 60_000; from += 2_000) {
      insert(client, "t", from, from + 2_000);
    }
    assertThat(client.admin().listJobs()).anyMatch(job -> job.getDetail().contains("memory"));
    assertThat(Numbers.read(client, "t")).isEqualTo(Numbers.range(0, 60_000));
  }

  @Test
  void aRestoreIsACommitWithinTheHistory() {
    TableHandle table = client.createTable("t", Numbers.SCHEMA, 2, false, MANUAL);
    long first = insert(client, "t", 0, 10);
    Numbers.load(client, "t", 10, 20);
    long last = insert(client, "t", 20, 30);
    run(client, restoring("t", first));
    assertThat(Numbers.read(client, "t")).isEqualTo(Numbers.range(0, 10));
    assertThat(Numbers.read(client, table, last)).isEqualTo(Numbers.range(0, 30));

    assertFails(
        ErrorCode.SNAPSHOT_EXPIRED,
        "history starts",
        () -> client.admin().startJob(restoring("t", table.oldestSnapshot() - 1)));
    long tomorrow = last + HybridClock.span(Duration.ofDays(1));
    assertFails(
        ErrorCode.INVALID_REQUEST,
        "future",
        () -> client.admin().startJob(restoring("t", tomorrow)));
  }

  @Test
  void undropBringsBackTheLatestTableWithinItsHistory() {
    for (long from : List.of(0L, 10L)) {
      client.createTable("t", Numbers.SCHEMA, 2, false, MANUAL);
      insert(client, "t", from, from + 10);
      client.dropTable("t", false);
    }
    assertThat(client.admin().clusterStatus().getTablets()).isZero();
    client.undropTable("T");
    assertThat(Numbers.read(client, "t")).isEqualTo(Numbers.range(10, 20));
    assertFails(ErrorCode.TABLE_EXISTS, "'t'", () -> client.undropTable("t"));

    client.alterTable("t", NO_HISTORY);
    client.dropTable("t", false);
    client.undropTable("t");
    assertThat(Numbers.read(client, "t")).isEqualTo(Numbers.range(0, 10));
    assertFails(ErrorCode.TABLE_NOT_FOUND, "'u'", () -> client.undropTable("u"));
    assertFails(
        ErrorCode.LIMIT_EXCEEDED,
        "3650 days",
        () -> client.alterTable("t", TableOptions.newBuilder().setHistorySeconds(-1).build()));
  }

  @Test
  void ofAStatementsLoadsOneCommitsAlsoUnderTheNextLeader() {
    TableHandle table = client.createTable("t", Numbers.SCHEMA, 2, false, MANUAL);
    assertThat(client.settle(table, attempt(1))).isEmpty();
    leader.close();
    Connection next = cluster.connect(cluster.startCoordinator());
    assertFails(ErrorCode.ABORTED, "Another attempt", () -> load(next, attempt(0), 0));
    load(next, attempt(1), 10);
    long optime = latestCommit(next);
    assertFails(ErrorCode.ABORTED, "Another attempt", () -> load(next, attempt(2), 20));
    assertThat(next.settle(next.table("t"), attempt(3)))
        .contains(WriteResponse.newBuilder().setOptime(optime).setChanged(10).build());
    assertThat(Numbers.read(next, "t")).isEqualTo(Numbers.range(10, 20));
  }

  private static RequestId attempt(int attempt) {
    return RequestId.newBuilder().setClient(9).setSequence(1).setAttempt(attempt).build();
  }

  private static long latestCommit(Connection connection) {
    return connection.commits(connection.table("t"), 1).get(0).getOptime();
  }

  private static void load(Connection connection, RequestId request, long from) {
    try (Load load = connection.beginLoad(connection.table("t"), LoadMode.APPEND, request)) {
      Numbers.write(load, from, from + 10);
      load.commit();
    }
  }
}
