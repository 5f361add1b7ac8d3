package dev.stoa.it.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Load;
import dev.stoa.client.internal.SqlResult;
import dev.stoa.core.error.Failure;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.Values;
import dev.stoa.it.SharedCluster;
import dev.stoa.it.cluster.Checks;
import dev.stoa.proto.api.ErrorCode;
import java.time.Duration;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** SQL text through the coordinator to real nodes. The language itself is tested in its module. */
class SqlTest {
  private static final int ROWS = 50_000;

  private static Connection connection;

  @BeforeAll
  static void load() {
    connection = Connection.open(SharedCluster.address());
    run("CREATE TABLE sql_sales (id INT PRIMARY KEY, shop INT, date DATE) WITH (tablets = 4)");
    load("sql_sales", ROWS, id -> List.of(id, id % 5, LocalDate.ofEpochDay(id % 10)));
    run("CREATE TABLE sql_shops (id BIGINT PRIMARY KEY, name TEXT)");
    load("sql_shops", 3, id -> List.of(id, "shop " + id));
  }

  @AfterAll
  static void drop() {
    run("DROP TABLE sql_sales");
    run("DROP TABLE sql_shops");
    connection.close();
  }

  @Test
  void pushedResultsAreMergedAcrossNodes() {
    assertThat(
            run(
                "SELECT count(*), count(DISTINCT date), avg(shop) FROM sql_sales WHERE date >= '1970-01-06'"))
        .containsExactly("[25000, 5, 2.0]");
    assertThat(run("SELECT id FROM sql_sales ORDER BY shop DESC, id LIMIT 2 OFFSET 1"))
        .containsExactly("[9]", "[14]");
    assertThat(run("SELECT 1 FROM sql_sales LIMIT 7")).hasSize(7);
    assertThat(run("SELECT id FROM sql_sales ORDER BY id"))
        .isEqualTo(IntStream.range(0, ROWS).mapToObj(id -> "[" + id + "]").toList());
  }

  @Test
  void joinsRunAboveTheScans() {
    String sql =
        "SELECT upper(name), count(*) FROM sql_sales s LEFT JOIN sql_shops ON shop = sql_shops.id GROUP BY 1 ORDER BY 1";
    assertThat(run(sql))
        .containsExactly("[SHOP 0, 10000]", "[SHOP 1, 10000]", "[SHOP 2, 10000]", "[null, 20000]");
    assertThat(String.join("\n", run("EXPLAIN ANALYZE " + sql)))
        .contains("built on: second input, rows: 3", "rows matched: 50000");
    assertThat(run("SELECT count(*) FROM sql_sales, sql_shops")).containsExactly("[150000]");
  }

  @Test
  void aFailureInANodeKeepsItsCode() {
    assertThatThrownBy(() -> run("SELECT sum(1 / shop) FROM sql_sales"))
        .isInstanceOfSatisfying(
            Failure.class,
            failure -> assertThat(failure.code()).isEqualTo(ErrorCode.INVALID_VALUE));
  }

  @Test
  void aJoinSendsItsKeysToTheNodes() {
    assertThat(
            run(
                "EXPLAIN ANALYZE SELECT s.date FROM sql_sales s JOIN sql_sales f ON s.id = f.id + 1 WHERE f.id % 100 = 7"))
        .anyMatch(line -> line.matches(".*expected rows: 50000 and [2-8]\\d\\d]"))
        .anyMatch(line -> line.matches(".*rows matched: 500, .*filtered by a join's keys: id]"));
  }

  @Test
  void aTimeoutEndsTheScansInTheNodes() {
    String endless =
        "SELECT a.id FROM sql_sales a, sql_sales b WHERE length(repeat('x', 999 + a.id % 2)) + b.id < 0";
    String slow = "SELECT count(*) FROM sql_sales WHERE reverse(repeat('ab', 9000 + shop)) = ''";
    for (String sql : List.of(endless, slow)) {
      Failure failure =
          assertThrows(Failure.class, () -> connection.sql(sql, Duration.ofMillis(200), job -> {}));
      assertThat(failure.code()).isEqualTo(ErrorCode.CANCELLED);
      assertThat(failure).hasMessageContaining("timeout of 200 ms");
      Checks.eventually(() -> assertThat(SharedCluster.openScans()).isZero());
    }
  }

  @Test
  void aCreatedTableHasTheQuerysRowsOrDoesNotExist() {
    assertThat(
            assertThrows(
                    Failure.class,
                    () ->
                        run(
                            "CREATE TABLE sql_made (PRIMARY KEY (shop)) AS SELECT * FROM sql_sales"))
                .code())
        .isEqualTo(ErrorCode.DUPLICATE_KEY);
    run("CREATE TABLE sql_made (PRIMARY KEY (id)) AS SELECT * FROM sql_sales WHERE shop = 1");
    assertThat(run("SELECT count(*), min(id) FROM sql_made")).containsExactly("[10000, 1]");
    run("DROP TABLE sql_made");
  }

  @Test
  void aTableMadeAgainGetsANewPlan() {
    run("CREATE TABLE sql_again (a INT)");
    load("sql_again", 1, id -> List.of(7));
    assertThat(run("SELECT * FROM sql_again")).containsExactly("[7]");
    run("DROP TABLE sql_again");
    run("CREATE TABLE sql_again (b TEXT, a INT)");
    load("sql_again", 1, id -> List.of("new", 8));
    assertThat(run("SELECT * FROM sql_again")).containsExactly("[new, 8]");
    run("DROP TABLE sql_again");
  }

  private static void load(String table, int rows, IntFunction<List<Object>> row) {
    try (Load load = connection.beginLoad(table)) {
      BatchBuilder batch = new BatchBuilder(load.schema().types());
      IntStream.range(0, rows).mapToObj(row).forEach(batch::appendRow);
      load.write(load.prepare(batch.build()));
      assertThat(load.commit()).isEqualTo(rows);
    }
  }

  @CanIgnoreReturnValue
  private static List<String> run(String sql) {
    List<String> rows = new ArrayList<>();
    try (SqlResult result = connection.sql(sql)) {
      for (Batch batch = result.next(); batch != null; batch = result.next()) {
        for (int row = 0; row < batch.rows(); row++) {
          rows.add(Values.row(result.types(), batch, row).toString());
        }
      }
    }
    return rows;
  }
}
