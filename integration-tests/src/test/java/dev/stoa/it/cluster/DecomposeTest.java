package dev.stoa.it.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.data.Percentage.withPercentage;

import com.google.common.base.Splitter;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.BulkLoad;
import dev.stoa.client.Column;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ErrorDetail;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.Suggestion;
import io.grpc.Context;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Groups tables by new keys, on nodes with so little memory that a few megabytes spill. */
@Timeout(300)
class DecomposeTest {
  private static final PrivateCluster cluster = new PrivateCluster();
  private static final List<StorageNodeServer> nodes = new ArrayList<>();
  private static TestClient client;

  @BeforeAll
  static void start() {
    ClusterConfig config =
        cluster.config().with(ClusterConfig.LOAD_MEMORY_BYTES, Integer.toString(8 << 20));
    nodes.add(cluster.startNode(config));
    nodes.add(cluster.startNode(config));
    client = cluster.closeLater(new TestClient(cluster.startCoordinator(config).address()));
  }

  @AfterEach
  void dropTables() {
    nodes.forEach(node -> node.afterEvolveStep(step -> {}));
    client.sdk().listTables().forEach(client.sdk()::dropTable);
  }

  @AfterAll
  static void stop() {
    cluster.close();
  }

  @Test
  void theDeterminedSideIsFoundAndTheOtherKeepsItsChunksAndKey() {
    loadStaff(60_000, 40_000);
    client.execute("UPDATE r SET address = 'moved' WHERE employee = 'e5'");
    client.execute("DELETE FROM r WHERE employee = 'e6' OR id = 7");

    Job job = done(decompose("s", "id,employee,skill", "t", "address,employee", false));

    assertThat(rows("SELECT * FROM s")).isEqualTo(rows("SELECT id, employee, skill FROM r"));
    assertThat(rows("SELECT * FROM t")).isEqualTo(rows("SELECT DISTINCT address, employee FROM r"));
    assertThat(job.getPhasesList()).map(Job.Phase::getName).contains("distinction", "filtering");
    assertThat(job.getBytesReused()).isPositive();
    assertThat(client.table("s").get(40_005).orElseThrow().values()).startsWith(40_005, "e5");
    assertThat(client.table("t").get("e5").orElseThrow().values()).startsWith("moved");
    client.verify();
  }

  @Test
  void theSidesChangePlacesIfTheLikelierIsNotDetermined() {
    load(
        "r",
        "a INT, b INT, x INT, y INT, z INT",
        300,
        i -> row(i % 5, i % 3, i % 15, i % 15 / 2, i % 4));

    Job job = done(decompose("s", "b,a,x,y", "t", "a,b,z", false));

    assertThat(rows("SELECT * FROM s")).isEqualTo(rows("SELECT DISTINCT b, a, x, y FROM r"));
    assertThat(rows("SELECT * FROM t")).isEqualTo(rows("SELECT a, b, z FROM r"));
    assertThat(client.table("s").get(2, 4).orElseThrow().values()).containsExactly(2, 4, 14, 7);
    assertThat(job.getStepsDone()).isEqualTo(job.getSteps());
  }

  @Test
  void aRefusalShowsTheRowsAndChangesNothing() {
    loadStaff(100, 10);
    client.execute("UPDATE r SET address = 'odd' WHERE id = 13");
    assertThat(
            decompose("r", "id,employee,skill", "t", "employee,address", true)
                .getError()
                .getMessage())
        .contains("neither", "(employee = 'e3')", "'odd'", "'street 3'");

    client.execute("UPDATE r SET employee = NULL WHERE id = 13");
    assertThat(
            decompose("r", "id,employee,skill", "t", "employee,address", true)
                .getError()
                .getMessage())
        .contains("id = 13, employee = NULL");

    assertThatThrownBy(() -> decompose("s", "id,employee", "t", "employee,address", false))
        .hasMessageContaining("(skill)");
    assertThatThrownBy(() -> decompose("s", "id,skill", "t", "employee,address", false))
        .hasMessageContaining("no column in common");
    assertThatThrownBy(() -> decompose("s", "id,skill,ID", "t", "id,employee,address", false))
        .hasMessageContaining("twice");
    assertThat(client.sdk().listTables()).containsExactly("r");
  }

  @Test
  void writesMadeMeanwhileAreInBothOutputs() {
    loadStaff(3_000, 100);
    AtomicReference<List<Map<List<Object>, Long>>> expected = new AtomicReference<>();
    inFirstRound(
        () -> {
          client.execute("UPDATE r SET address = 'moved' WHERE employee = 'e5'");
          client.execute("UPDATE r SET skill = -1 WHERE id < 50");
          client.execute("DELETE FROM r WHERE employee = 'e6' OR id = 7");
          client.execute("INSERT INTO r VALUES (-1, 'new', 0, NULL), (-2, 'e8', 0, 'street 8')");
          expected.set(
              List.of(
                  rows("SELECT id, employee, skill FROM r"),
                  rows("SELECT DISTINCT employee, address FROM r")));
        });

    done(decompose("r", "id,employee,skill", "t", "employee,address", true));

    assertThat(List.of(rows("SELECT * FROM r"), rows("SELECT * FROM t"))).isEqualTo(expected.get());
    client.clean("t");
    client.verify();
  }

  @Test
  void aWriteThatBreaksTheDependencyMeanwhileFailsTheJob() {
    loadStaff(100, 10);
    inFirstRound(() -> client.execute("INSERT INTO r VALUES (-1, 'e8', 0, 'odd')"));

    assertThat(
            decompose("r", "id,employee,skill", "t", "employee,address", true)
                .getError()
                .getMessage())
        .contains("meanwhile", "'e8'", "'odd'");
    assertThat(client.number("SELECT COUNT(address) FROM r")).isEqualTo(101);
  }

  @Test
  void aNewKeyHasEveryWriteAndIsEnforced() {
    load("r", "a INT, b VARCHAR, c DOUBLE", 50_000, i -> row(i % 1000, "b" + i / 1000, i / 2.0));
    AtomicReference<Map<List<Object>, Long>> expected = new AtomicReference<>();
    inFirstRound(
        () -> {
          client.execute("INSERT INTO r VALUES (-1, 'new', -1)");
          expected.set(rows("SELECT * FROM r"));
        });
    done(alterKey("b", "a"));
    assertThat(rows("SELECT * FROM r")).isEqualTo(expected.get());
    assertThat(client.table("r").get("b2", 4).orElseThrow().values())
        .containsExactly(4, "b2", 1002.0);
    assertThat(client.table("r").columns())
        .map(Column::isNullable)
        .containsExactly(false, false, true);

    inFirstRound(
        () -> {
          client.execute("UPDATE r SET c = -c - 2 WHERE a = 4");
          client.execute("DELETE FROM r WHERE a = 5");
          expected.set(rows("SELECT * FROM r"));
        });
    done(alterKey("c"));
    assertThat(rows("SELECT * FROM r")).isEqualTo(expected.get());
    assertThatThrownBy(() -> client.execute("INSERT INTO r VALUES (0, 'x', -1004)"))
        .hasMessageContaining("already");
    client.verify();
  }

  @Test
  void aNewKeyThatRepeatsOrIsNullIsNamed() {
    load(
        "r",
        "id INT PRIMARY KEY, a INT, b INT",
        100,
        i -> row(i, i == 70 ? 7 : i, i == 9 ? null : i));

    ErrorDetail repeated = alterKey("a").getError();
    assertThat(repeated.getCode()).isEqualTo(ErrorCode.DUPLICATE_KEY);
    assertThat(repeated.getMessage()).contains("(a = 7)", "'r'");
    assertThat(alterKey("b").getError().getMessage()).contains("id = 9, b = NULL");
    assertThat(done(alterKey("id")).getBytesReused()).isPositive();
  }

  @Test
  void aKeyColumnChangesItsType() {
    load("r", "id INT PRIMARY KEY, a INT", 1000, i -> row(i, -i));
    inFirstRound(() -> client.execute("UPDATE r SET a = 1 WHERE id = 5"));

    done(
        run(
            StartJobRequest.newBuilder()
                .setEvolve(
                    Evolution.newBuilder()
                        .setAlterColumnType(
                            Evolution.AlterColumnType.newBuilder()
                                .setTable("r")
                                .setColumn("id")
                                .setType(SchemaWire.write(DataType.VARCHAR))))));

    assertThat(client.table("r").get("5").orElseThrow().values()).containsExactly("5", 1);
    assertThat(client.number("SELECT COUNT(*) FROM r")).isEqualTo(1000);
    client.verify();
  }

  @Test
  void suggestionsHoldOnAllRowsAndSaveSpace() {
    Random random = new Random(1);
    load(
        "r",
        "id INT PRIMARY KEY, employee INT, town INT, grade INT, phone BIGINT, holey INT, flag INT",
        60_000,
        id -> {
          int employee = random.nextInt(2000);
          return row(
              id,
              employee,
              employee * 31 % 500,
              employee % 97,
              employee / 2 * 7919L,
              employee == 0 ? null : employee,
              1);
        });
    client.execute("UPDATE r SET grade = -1 WHERE id = 59999");

    List<Suggestion> suggestions =
        done(run(
                StartJobRequest.newBuilder()
                    .setSuggest(StartJobRequest.Suggest.newBuilder().setTable("r"))))
            .getSuggestionsList();

    assertThat(suggestions).map(Suggestion::getDeterminant).containsExactly("employee");
    Suggestion best = suggestions.get(0);
    assertThat(best.getDependentsList()).containsExactly("town", "phone", "holey");
    assertThat(best.getDistinctValues()).isEqualTo(2000);
    done(decompose("s", "id,employee,grade,flag", "t", "employee,town,phone,holey", false));
    assertThat(best.getBytesSaved())
        .isCloseTo(bytes("r") - bytes("s") - bytes("t"), withPercentage(10));
  }

  @Test
  @Tag("long")
  void theWidestTableIsSurveyedWithinABound() {
    load(
        "r",
        IntStream.range(0, Limits.COLUMNS)
            .mapToObj(i -> "c" + i + " INT")
            .collect(Collectors.joining(", ")),
        600,
        i -> IntStream.range(0, Limits.COLUMNS).mapToObj(c -> (i * i % 13) * (c + 1)).toArray());

    Job job =
        done(
            run(
                StartJobRequest.newBuilder()
                    .setSuggest(StartJobRequest.Suggest.newBuilder().setTable("r"))));

    assertThat(job.getDetail()).contains("most promising 2 of 2000");
    assertThat(job.getSuggestionsList())
        .map(Suggestion::getDependentsCount)
        .containsExactly(1999, 1999);
  }

  private static long bytes(String table) {
    return client.connection().admin().tableStatus(table).getTabletsList().stream()
        .mapToLong(tablet -> tablet.getBytes())
        .sum();
  }

  /** Writes once, after the table was frozen for the first round. */
  private static void inFirstRound(Runnable write) {
    AtomicBoolean written = new AtomicBoolean();
    nodes.forEach(
        node ->
            node.afterEvolveStep(
                step -> {
                  if (step.hasDistinguish() && !written.getAndSet(true)) {
                    Context.ROOT.run(write);
                  }
                }));
  }

  private static Job decompose(
      String first, String firstColumns, String second, String secondColumns, boolean dropSource) {
    Evolution.Builder evolution = Evolution.newBuilder().setDropSource(dropSource);
    Evolution.Decompose.Builder request = evolution.getDecomposeBuilder().setTable("r");
    request.getFirstBuilder().setOutput(first).addAllColumns(Splitter.on(',').split(firstColumns));
    request
        .getSecondBuilder()
        .setOutput(second)
        .addAllColumns(Splitter.on(',').split(secondColumns));
    return run(StartJobRequest.newBuilder().setEvolve(evolution));
  }

  private static Job alterKey(String... columns) {
    Evolution.Builder evolution = Evolution.newBuilder();
    evolution.getAlterPrimaryKeyBuilder().setTable("r").addAllColumns(List.of(columns));
    return run(StartJobRequest.newBuilder().setEvolve(evolution));
  }

  private static Job run(StartJobRequest.Builder request) {
    Job started = client.connection().admin().startJob(request);
    return client.connection().admin().awaitJob(started.getId(), running -> {});
  }

  @CanIgnoreReturnValue
  private static Job done(Job job) {
    assertThat(job.getState()).as(job.getDetail()).isEqualTo(Job.State.DONE);
    return job;
  }

  private static Map<List<Object>, Long> rows(String query) {
    return client.rows(query).stream()
        .collect(Collectors.groupingBy(row -> row, Collectors.counting()));
  }

  private static void loadStaff(int rows, int employees) {
    load(
        "r",
        "id INT PRIMARY KEY, employee VARCHAR, skill INT, address VARCHAR",
        rows,
        id -> row(id, "e" + id % employees, id % 7, "street " + id % employees));
  }

  private static void load(String table, String columns, int rows, IntFunction<Object[]> row) {
    client.execute(
        "CREATE TABLE %s (%s) WITH (tablets = 3, auto_clean = false)".formatted(table, columns));
    try (BulkLoad load = client.table(table).beginLoad()) {
      IntStream.range(0, rows).forEach(number -> load.addRow(row.apply(number)));
      load.commit();
    }
  }

  private static Object[] row(Object... values) {
    return values;
  }
}
