package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.assertFails;
import static dev.stoa.it.cluster.Checks.eventually;
import static dev.stoa.it.cluster.Evolutions.add;
import static dev.stoa.it.cluster.Evolutions.column;
import static dev.stoa.it.cluster.Evolutions.copy;
import static dev.stoa.it.cluster.Evolutions.drop;
import static dev.stoa.it.cluster.Evolutions.partition;
import static dev.stoa.it.cluster.Evolutions.rename;
import static dev.stoa.it.cluster.Evolutions.union;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.Snapshot;
import dev.stoa.client.Table;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.control.EvolveStep;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.function.Predicate;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** What may happen to an evolution between its steps. */
@Timeout(300)
class EvolveJobTest {
  private final PrivateCluster cluster = new PrivateCluster();
  private StorageNodeServer node;
  private CoordinatorServer leader;
  private TestClient client;

  @BeforeEach
  void start() {
    node = cluster.startNode();
    leader = cluster.startCoordinator();
    client =
        cluster.closeLater(
            new TestClient(leader.address() + "," + cluster.startCoordinator().address()));
    client.execute("CREATE TABLE a (id INT PRIMARY KEY, n INT) WITH (tablets = 2)");
    client.execute("CREATE TABLE b (id INT PRIMARY KEY, n INT) WITH (tablets = 3)");
    client.execute("INSERT INTO a VALUES (1, 10), (2, 20), (3, 30)");
    client.execute("INSERT INTO b VALUES (4, 40), (5, 50)");
  }

  @AfterEach
  void stop() {
    cluster.close();
  }

  @Test
  void writesAfterTheFirstRoundAreInOutputsThatReplaceTheirInputsAndInNoOthers() {
    assertThat(after(copy("a", "c"), () -> client.execute("DELETE FROM a WHERE id = 3")).getState())
        .isEqualTo(Job.State.DONE);
    assertThat(client.column("SELECT n FROM c ORDER BY id")).containsExactly(10, 20, 30);

    after(
        union("a", "a", "b").setDropSource(true),
        () -> {
          client.execute("DELETE FROM a WHERE id = 1");
          client.execute("INSERT INTO b VALUES (1, 11)");
          client.execute("UPDATE b SET n = 41 WHERE id = 4");
        });
    assertThat(client.column("SELECT n FROM a ORDER BY id")).containsExactly(11, 20, 41, 50);
    client.execute("UNDROP TABLE b");
    client.execute("INSERT INTO b VALUES (6, 60)");
    assertThat(client.column("SELECT n FROM b ORDER BY id")).containsExactly(11, 41, 50, 60);

    TableHandle table = client.connection().table("a");
    after(
        add(
            table,
            new Column(1, "m", DataType.BIGINT, true),
            Expressions.call(Operator.NEGATE, column(table, "n"))),
        () -> client.execute("UPSERT INTO a (id, n) VALUES (2, 22), (7, 70)"));
    assertThat(client.column("SELECT m FROM a ORDER BY id"))
        .containsExactly(-11L, -22L, -41L, -50L, -70L);

    Expression small =
        Expressions.call(Operator.LESS, column(table, "n"), Expressions.literal(DataType.INT, 45));
    after(
        partition(table, small, "small", "a").setDropSource(true),
        () -> client.execute("UPDATE a SET n = 90 - n WHERE id IN (1, 7)"));
    assertThat(client.column("SELECT id FROM small ORDER BY id")).containsExactly(2, 4, 7);
    assertThat(client.column("SELECT id FROM a ORDER BY id")).containsExactly(1, 5);
    client.verify();
  }

  @Test
  void aKeyThatBothInputsGetAfterTheFirstRoundFailsAUnion() {
    Job job =
        after(
            union("c", "a", "b").setDropSource(true),
            () -> client.execute("INSERT INTO a VALUES (5, 0)"));
    assertThat(job.getError().getMessage()).contains("Key (id = 5)");
    client.execute("INSERT INTO b VALUES (6, 60)");
    assertThat(client.connection().listTables()).containsExactly("a", "b");
  }

  @Test
  void aCancelledJobAndOneThatLosesAnInputOrItsOutputsNameLeaveNothing() {
    try (Pause pause = new Pause(EvolveStep::getHeld)) {
      Job job = Evolutions.start(client, drop("a", "n"));
      pause.awaitStep();
      assertThat(client.connection().admin().cancelJob(job.getId()).getState())
          .isEqualTo(Job.State.CANCELLED);
      client.execute("UPDATE a SET n = n + 1");
    }
    Job taken =
        after(
            union("c", "a", "b").setDropSource(true),
            () -> client.execute("CREATE TABLE c (x INT)"));
    assertThat(taken.getError().getCode()).isEqualTo(ErrorCode.TABLE_EXISTS);
    assertThat(after(union("d", "a", "b"), () -> client.execute("DROP TABLE b")).getState())
        .isEqualTo(Job.State.CANCELLED);
    assertThat(client.connection().listTables()).containsExactly("a", "c");
    assertThat(client.column("SELECT n FROM a ORDER BY id")).containsExactly(11, 21, 31);
  }

  @Test
  void jobsOnOneTableTakeTurnsAndARetryIsTheSameJob() {
    StartJobRequest.Builder second =
        StartJobRequest.newBuilder()
            .setRequestId(7)
            .setEvolve(add("a", new Column(1, "n2", DataType.INT, true, 2)));
    List<Job> queued = new ArrayList<>();
    after(
        rename("a", "n", "m"),
        () -> {
          queued.add(client.connection().admin().startJob(second));
          queued.add(Evolutions.start(client, drop("a", "n")));
        });
    Upkeep.awaitDone(client.connection(), queued.get(0));
    assertThat(Evolutions.await(client, queued.get(1)).getError().getMessage())
        .contains("has no column 'n'");
    assertThat(client.connection().admin().startJob(second).getId())
        .isEqualTo(queued.get(0).getId());
    assertThat(client.column("SELECT m + n2 FROM a ORDER BY id")).containsExactly(12, 22, 32);
  }

  @Test
  void aJobOutlivesItsNodeInTheLastRoundAndThenItsLeader() {
    Job job;
    try (Pause pause = new Pause(EvolveStep::getHeld)) {
      job = Evolutions.start(client, union("c", "a", "b").setDropSource(true));
      pause.awaitStep();
      node.close();
    }
    node = cluster.startNode();
    Upkeep.awaitDone(client.connection(), job);
    try (Pause pause = new Pause(EvolveStep::getHeld)) {
      job = Evolutions.start(client, rename("c", "n", "m"));
      pause.awaitStep();
      leader.close();
    }
    Upkeep.awaitDone(client.connection(), job);
    client.execute("INSERT INTO c VALUES (6, 60)");
    assertThat(client.column("SELECT m FROM c ORDER BY id"))
        .containsExactly(10, 20, 30, 40, 50, 60);
  }

  @Test
  void aRenamedTableKeepsItsHandlesAndItsHistory() {
    Table handle = client.table("a");
    Snapshot before = client.sdk().snapshot(handle);
    after(
        copy("a", "c"),
        () -> assertFails(ErrorCode.INVALID_REQUEST, "while job", () -> renameTable("a", "z")));
    assertFails(ErrorCode.TABLE_EXISTS, "'b' already exists", () -> renameTable("a", "B"));
    renameTable("a", "z");
    renameTable("z", "Z");
    handle.delete(1);
    assertThat(client.connection().listTables()).containsExactly("b", "c", "Z");
    assertThat(client.column("SELECT id FROM z ORDER BY id")).containsExactly(2, 3);
    assertThat(client.table("z").at(before).get(1)).isPresent();
  }

  private void renameTable(String name, String newName) {
    client.connection().renameTable(name, newName, null);
  }

  /** Runs a job, with something done once its first round has frozen the inputs. */
  @CanIgnoreReturnValue
  private Job after(Evolution.Builder request, Runnable meanwhile) {
    Job job;
    try (Pause pause = new Pause(step -> step.getOutputsCount() > 0)) {
      job = Evolutions.start(client, request);
      pause.awaitStep();
      meanwhile.run();
    }
    return Evolutions.await(client, job);
  }

  /** Holds up the answers to some of the node's steps until it is closed. */
  private final class Pause implements AutoCloseable {
    private final CountDownLatch reached = new CountDownLatch(1);
    private final CountDownLatch resumed = new CountDownLatch(1);

    Pause(Predicate<EvolveStep> held) {
      node.afterEvolveStep(
          step -> {
            if (held.test(step)) {
              reached.countDown();
              Uninterruptibles.awaitUninterruptibly(resumed);
            }
          });
    }

    void awaitStep() {
      eventually(() -> assertThat(reached.getCount()).isZero());
    }

    @Override
    public void close() {
      resumed.countDown();
    }
  }
}
