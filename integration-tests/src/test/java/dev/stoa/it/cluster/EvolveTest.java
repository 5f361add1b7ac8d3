package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.assertFails;
import static dev.stoa.it.cluster.Evolutions.add;
import static dev.stoa.it.cluster.Evolutions.column;
import static dev.stoa.it.cluster.Evolutions.copy;
import static dev.stoa.it.cluster.Evolutions.drop;
import static dev.stoa.it.cluster.Evolutions.partition;
import static dev.stoa.it.cluster.Evolutions.rename;
import static dev.stoa.it.cluster.Evolutions.retype;
import static dev.stoa.it.cluster.Evolutions.union;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.BulkLoad;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.api.Job;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The operators that share chunks, and those that change one column. */
@Timeout(300)
class EvolveTest {
  private static final int ROWS = 40_000;

  private final PrivateCluster cluster = new PrivateCluster();
  private TestClient client;

  @BeforeEach
  void start() {
    cluster.startNode();
    cluster.startNode();
    client = cluster.closeLater(new TestClient(cluster.startCoordinator().address()));
  }

  @AfterEach
  void stop() {
    cluster.close();
  }

  @Test
  void copiesShareAllChunksAndOutliveTheirSources() {
    load("a", true, 3, 0, ROWS);
    Job first = run(copy("a", "b"));
    long bytes = AdminRun.succeed(client, "table", "a").number("bytes");
    assertThat(first.getBytesReused()).isEqualTo(bytes);
    assertThat(first.getBytesWritten()).isLessThan(bytes / 100);
    assertThat(first.getPhasesList())
        .map(Job.Phase::getName)
        .containsExactly("freezing", "sharing");
    assertThat(AdminRun.succeed(client, "table", "a").number("sharedBytes")).isEqualTo(bytes);

    String source = digest("a");
    disturb("b");
    String expected = digest("b");
    run(copy("b", "c"));
    assertThat(digest("a")).isEqualTo(source).isNotEqualTo(expected);
    client.execute("DROP TABLE a");
    client.execute("DROP TABLE b");
    client.collectGarbage();
    assertThat(digest("c")).isEqualTo(expected);
    assertThat(AdminRun.succeed(client, "table", "c").number("sharedBytes")).isZero();
    client.verify();
    client.execute("DROP TABLE c");
    Checks.eventually(
        () -> {
          client.collectGarbage();
          assertThat(client.connection().admin().clusterStatus().getStoredBytes())
              .isLessThan(bytes / 4);
        });
  }

  @Test
  void aUnionMatchesColumnsByNameAcrossOtherBoundsAndKeepsKeysUnique() {
    load("a", true, 3, 0, ROWS);
    client.execute("CREATE TABLE b (S VARCHAR, n BIGINT, id INT PRIMARY KEY) WITH (tablets = 2)");
    client.execute("INSERT INTO b (id, n, s) SELECT id + 100000, n, s FROM a WHERE id < 5000");
    disturb("a");
    String expected = digest("(SELECT id, n, s FROM a UNION ALL SELECT id, n, s FROM b) AS u");
    assertThat(run(union("c", "b", "a")).getOutputs(0).getRows())
        .isEqualTo(client.number("SELECT COUNT(*) FROM c"));
    assertThat(digest("c")).isEqualTo(expected);
    assertThat(client.table("c").get(100_007).orElseThrow().values())
        .isEqualTo(client.table("b").get(100_007).orElseThrow().values());

    client.execute("INSERT INTO b (id) VALUES (20000), (600)");
    assertFails(
        ErrorCode.DUPLICATE_KEY,
        "Key (id = 20000) is in more than one",
        () -> run(union("d", "a", "b")));
    client.execute("DELETE FROM b WHERE id = 20000");
    run(union("b", "a", "b").setDropSource(true));
    assertThat(client.connection().listTables()).containsExactly("b", "c");
    assertThat(digest("(SELECT * FROM b WHERE id <> 600) AS u")).isEqualTo(expected);
    client.verify();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aPartitionSendsNullToTheRestAndItsUnionIsTheOriginal(boolean keyed) {
    TableHandle table = load("a", keyed, 2, 0, ROWS);
    disturb("a");
    Expression zero = Expressions.literal(DataType.INT, 0);
    Expression quotient =
        Expressions.call(
            Operator.DIVIDE,
            column(table, "n"),
            Expressions.call(
                Operator.SUBTRACT, column(table, "id"), Expressions.literal(DataType.INT, 600)));
    Job job =
        run(partition(table, Expressions.call(Operator.GREATER, quotient, zero), "yes", "rest"));
    assertThat(digest("yes")).isEqualTo(digest("a WHERE n / (id - 600) > 0"));
    assertThat(digest("rest")).isEqualTo(digest("a WHERE n IS NULL OR n / (id - 600) <= 0"));
    assertThat(job.getBytesWritten()).isLessThan(job.getBytesReused() / 5);
    assertFails(
        ErrorCode.INVALID_VALUE,
        "zero",
        () ->
            run(
                partition(
                    table,
                    Expressions.call(
                        Operator.GREATER,
                        Expressions.call(Operator.DIVIDE, zero, column(table, "id")),
                        zero),
                    "x",
                    "y")));

    run(union("again", "yes", "rest").setDropSource(true));
    run(retype("again", "id", DataType.BIGINT));
    run(retype("again", "n", DataType.decimal(25, 2)));
    run(retype("again", "n", DataType.BIGINT));
    assertThat(digest("again")).isEqualTo(digest("a"));
    client.verify();
  }

  @Test
  void aDefaultCostsNoChunkAndHoldsThroughUnionsCleaningAndBackup(@TempDir Path backups) {
    load("a", true, 2, 0, ROWS);
    load("b", true, 1, ROWS, ROWS + 10);
    assertThat(run(add("a", new Column(1, "tag", DataType.VARCHAR, true, "old"))).getBytesWritten())
        .isLessThan(4000);
    run(add("b", new Column(1, "tag", DataType.VARCHAR, true)));
    run(union("c", "a", "b"));
    client.table("c").insert(Map.of("id", -1));
    client.execute("INSERT INTO c (id, tag) VALUES (-2, NULL)");
    client.execute("UPDATE c SET tag = 'new' WHERE id = 3");
    AdminRun.succeed(client, "backup", backups.toString(), "--table", "c");
    AdminRun.succeed(client, "restore", backups.toString(), "--table", "c", "--as", "d");
    client.clean("c");
    for (String table : List.of("c", "d")) {
      assertThat(
              client.rows(
                  "SELECT COALESCE(tag, '-') AS t, COUNT(*) FROM "
                      + table
                      + " GROUP BY tag ORDER BY t"))
          .containsExactly(List.of("-", 11L), List.of("new", 1L), List.of("old", (long) ROWS));
      assertThat(client.number("SELECT COUNT(*) FROM " + table + " WHERE tag > 'new'"))
          .isEqualTo(ROWS);
      assertThat(client.column("SELECT tag FROM " + table + " WHERE id = 4"))
          .containsExactly("old");
    }
    client.verify();
  }

  @Test
  void aColumnThatIsAddedAgainHasNothingOfTheDroppedOne() {
    load("a", true, 2, 0, 1000);
    disturb("a");
    run(drop("a", "s"));
    client.collectGarbage();
    run(add("a", new Column(1, "s", DataType.VARCHAR, true)));
    run(rename("a", "s", "S2"));
    assertThat(client.number("SELECT COUNT(s2) FROM a")).isZero();
    assertThat(client.connection().table("a").schema().columns())
        .map(Column::id)
        .containsExactly(1, 2, 4);
  }

  @Test
  void anExpressionOrANewTypeIsExactOrNamesItsRow() {
    TableHandle table = load("a", true, 2, 0, ROWS);
    disturb("a");
    assertFails(
        ErrorCode.INVALID_VALUE,
        "in the row with key (id = ",
        () -> run(add(table, new Column(1, "m", DataType.BIGINT, false), column(table, "n"))));
    Job job =
        run(
            add(
                table,
                new Column(1, "d", DataType.DOUBLE, false, 1.0),
                Expressions.call(
                    Operator.MULTIPLY, column(table, "id"), Expressions.literal(DataType.INT, 2))));
    assertThat(job.getBytesWritten()).isLessThan(job.getBytesReused() / 3);
    assertThat(client.number("SELECT COUNT(*) FROM a WHERE d <> 2 * id")).isZero();

    client.execute("UPDATE a SET d = 2.5 WHERE id = 77");
    assertFails(
        ErrorCode.INVALID_VALUE,
        "column 'd' to INT: it holds 2.5 in the row with key (id = 77)",
        () -> run(retype("a", "d", DataType.INT)));
    client.execute("DELETE FROM a WHERE id = 77");
    run(retype("a", "d", DataType.VARCHAR));
    run(retype("a", "d", DataType.decimal(12, 1)));
    run(retype("a", "d", DataType.BIGINT));
    assertThat(client.connection().table("a").schema().find("d").orElseThrow().defaultValue())
        .isEqualTo(1L);

    client.execute("UPDATE a SET d = 5000000000 WHERE id = 78");
    client.clean("a");
    assertFails(
        ErrorCode.INVALID_VALUE,
        "it holds 5000000000 in the row with key (id = 78)",
        () -> run(retype("a", "d", DataType.INT)));
    client.execute("DELETE FROM a WHERE id = 78");
    assertThat(run(retype("a", "d", DataType.INT)).getBytesWritten()).isLessThan(10_000);
    assertThat(client.number("SELECT COUNT(*) FROM a WHERE d = 2 * id"))
        .isEqualTo(client.number("SELECT COUNT(*) FROM a"));
    assertThat(client.column("SELECT MAX(d) FROM a")).containsExactly(2 * (ROWS - 1));
    client.verify();
  }

  @Test
  void wrongRequestsAreRefusedByName() {
    client.execute("CREATE TABLE k (id INT PRIMARY KEY, day DATE)");
    client.execute("CREATE TABLE loose (id INT, day DATE)");
    client.execute("CREATE TABLE single (id BIGINT)");
    assertFails(ErrorCode.TABLE_EXISTS, "'loose' already exists", () -> run(copy("k", "LOOSE")));
    assertFails(ErrorCode.TABLE_EXISTS, "'k' already exists", () -> run(copy("k", "k")));
    assertFails(ErrorCode.INVALID_REQUEST, "named twice", () -> run(union("u", "k", "K")));
    assertFails(
        ErrorCode.INVALID_REQUEST, "'loose' has no key", () -> run(union("u", "k", "loose")));
    assertFails(
        ErrorCode.INVALID_REQUEST,
        "is INT in 'loose' but BIGINT",
        () -> run(union("u", "loose", "single")));
    assertFails(ErrorCode.INVALID_REQUEST, "part of the primary key", () -> run(drop("k", "id")));
    assertFails(ErrorCode.INVALID_REQUEST, "the only one", () -> run(drop("single", "id")));
    assertFails(
        ErrorCode.INVALID_REQUEST,
        "already has a column 'day'",
        () -> run(rename("k", "id", "DAY")));
    assertFails(
        ErrorCode.INVALID_REQUEST,
        "Cannot cast DATE to INT",
        () -> run(retype("k", "day", DataType.INT)));

    Column required = new Column(1, "r", DataType.INT, false);
    client.execute("INSERT INTO k (id) VALUES (1)");
    assertFails(ErrorCode.INVALID_VALUE, "has rows", () -> run(add("k", required)));
    assertThat(run(add("loose", required)).getOutputs(0).getRows()).isZero();
  }

  @CanIgnoreReturnValue
  private Job run(Evolution.Builder request) {
    return Evolutions.run(client, request);
  }

  @CanIgnoreReturnValue
  private TableHandle load(String name, boolean keyed, int tablets, int from, int to) {
    client.execute(
        "CREATE TABLE %s (id INT %s, n BIGINT, s VARCHAR) WITH (tablets = %d, history = '0s', auto_clean = false)"
            .formatted(name, keyed ? "PRIMARY KEY" : "", tablets));
    Random random = new Random(from);
    try (BulkLoad load = client.table(name).beginLoad()) {
      IntStream.range(from, to)
          .forEach(
              id -> load.addRow(id, id % 11 == 5 ? null : random.nextLong() >> 4, "s" + id % 13));
      load.commit();
    }
    return client.connection().table(name);
  }

  /** Leaves an update, a deletion and an insert uncleaned. */
  private void disturb(String table) {
    client.execute("UPDATE " + table + " SET n = 5, s = 'changed' WHERE id BETWEEN 100 AND 120");
    client.execute("DELETE FROM " + table + " WHERE id BETWEEN 500 AND 700");
    client.execute("INSERT INTO " + table + " (id, s) VALUES (-5, 'new')");
  }

  /** Sums up some rows, so that a value in the wrong row shows. */
  private String digest(String rows) {
    return client
        .rows(
            "SELECT s, COUNT(*), COUNT(n), SUM(id), SUM(MOD(n, 1000) * id) FROM "
                + rows
                + " GROUP BY s ORDER BY s")
        .toString();
  }
}
