package dev.stoa.sql;

import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What DuckDB cannot vouch for: types, failures, plans, budgets and the plan cache. */
class QueriesTest {
  private final Database database = new Database();

  @BeforeEach
  void load() {
    database.run("CREATE TABLE t (id INT PRIMARY KEY, big BIGINT, p DECIMAL(5,2), s TEXT)");
    database.catalog.insert(
        "t",
        List.of(
            List.of(1, 6_000_000_000_000_000_000L, new BigDecimal("1.25"), "b"),
            List.of(2, 6_000_000_000_000_000_000L, new BigDecimal("2.50"), "a")));
  }

  @Test
  void typesFollowCoreAboveJoinsToo() {
    String select =
        "SELECT sum(a.id), sum(a.big), avg(a.big), avg(a.id), sum(a.p * a.p), max(a.p / 2), max(7 / a.id - 7), round(max(a.p), 1) FROM t a";
    for (String sql : List.of(select, select + " JOIN t b ON a.id = b.id")) {
      assertThat(database.run(sql).types())
          .hasToString(
              "[BIGINT, DECIMAL(38,0), DOUBLE, DOUBLE, DECIMAL(38,4), DOUBLE, INT, DECIMAL(5,1)]");
      assertThat(database.run(sql).rows().get(0))
          .containsExactly(
              3L,
              new BigDecimal("12000000000000000000"),
              6e18,
              1.5,
              new BigDecimal("7.8125"),
              1.25,
              0,
              new BigDecimal("2.5"));
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT big + big FROM t",
        "SELECT a.big + b.big FROM t a, t b",
        "SELECT 2147483647 + id FROM t",
        "SELECT abs(-2147483647 - id) FROM t WHERE id = 1",
        "SELECT 1 / (id - 1) FROM t",
        "SELECT a.p / (a.id - b.id) FROM t a, t b",
        "SELECT CAST(big AS INT) FROM t",
        "SELECT sqrt(-id) FROM t",
        "SELECT ln(0)",
        "SELECT (SELECT id FROM t)",
        "SELECT DATE '9999-12-31' + INTERVAL '1' DAY",
        "SELECT TIMESTAMP '2020-01-01 00:00:00.0000001'"
      })
  void whatHasNoExactValueFails(String sql) {
    assertThat(database.failure(sql)).startsWith("INVALID_VALUE");
    assertThat(database.catalog.openScans).hasValue(0);
  }

  @Test
  void lengthsNeverCutOrPad() {
    assertThat(database.lines("SELECT CAST('abcdef' AS VARCHAR(2)), CAST('a' AS CHAR(5)) || '.'"))
        .containsExactly("abcdef|a.");
  }

  @Test
  void explainShowsWhatRunsWhere() {
    assertThat(
            database.explain(
                "SELECT upper(s), id * 2 FROM t WHERE s LIKE 'a%' AND length(s) > 1 AND p IS NOT NULL ORDER BY 1"))
        .isEqualTo(
            """
            Sort
                order by: upper(s)
              Scan t (pushed into the nodes)
                  filter: s LIKE 'a%' AND length(s) > 1 AND p IS NOT NULL
                  columns: upper(s), id * 2
            """);
    assertThat(
            database.explain(
                "SELECT id FROM t WHERE s = upper('it''s') ORDER BY p + 1 DESC LIMIT 3 OFFSET 2"))
        .endsWith(
            """
                  offset: 2
                Scan t (pushed into the nodes)
                    filter: s = 'IT''S'
                    columns: id, p + 1
                    order by: p + 1 DESC
                    limit: 5
            """);
    assertThat(database.explain("SELECT count(*) n, s FROM t GROUP BY s ORDER BY n DESC LIMIT 1"))
        .endsWith(
            "group by: s\n      aggregates: count(*)\n      order by: count(*) DESC\n      limit: 1\n");
    assertThat(database.explain("SELECT count(DISTINCT s) FROM t"))
        .endsWith("Scan t (pushed into the nodes)\n      group by: s\n");
    assertThat(database.catalog.snapshots).as("scans run by EXPLAIN").isEmpty();
  }

  @Test
  void allScansShareOneSnapshot() {
    database.run(
        "SELECT count(DISTINCT a.s), sum(b.p) FROM t a JOIN t b USING (id) UNION ALL SELECT 1, max(p) FROM t");
    assertThat(database.catalog.snapshots)
        .hasSize(5)
        .containsOnly(database.catalog.snapshots.get(0))
        .doesNotContain(0L);
  }

  @Test
  void literalsThatShapeAPlanAreNotParameters() {
    List<String> queries =
        List.of(
            "SELECT id, s FROM t ORDER BY 1",
            "SELECT id, s FROM t ORDER BY 2",
            "SELECT id, s FROM t ORDER BY (2)",
            "SELECT id FROM t ORDER BY id LIMIT 1",
            "SELECT id FROM t ORDER BY id LIMIT 2",
            "SELECT round(p, 0) FROM t",
            "SELECT round(p, 1) FROM t",
            "SELECT CAST(p AS DECIMAL(5,1)) FROM t",
            "SELECT CAST(p AS DECIMAL(5,0)) FROM t",
            "SELECT id + 1 FROM t GROUP BY id + 1",
            "SELECT id + 2 FROM t GROUP BY id + 2",
            "SELECT p + 0.5 FROM t GROUP BY p + 0.5",
            "SELECT p + 0.7 FROM t GROUP BY p + 0.7",
            "SELECT 5, 5",
            "SELECT 5, 6",
            "SELECT 5.5, 6",
            "SELECT 5000000000, 6",
            "SELECT '5', 6");
    for (String sql : queries) {
      assertThat(database.run(sql)).as(sql).isEqualTo(database.fresh(true).run(sql));
    }
    assertThat(database.lines("SELECT id FROM (SELECT id, s FROM t ORDER BY (2) LIMIT 1)"))
        .containsExactly("2");
    assertThat(database.failure("SELECT p + 0.5 FROM t GROUP BY p + 0.7"))
        .contains("not being grouped");
  }

  @Test
  void aPlanServesOtherLiteralsButNotAnotherTable() {
    assertThat(database.lines("SELECT * FROM t WHERE s = 'a'")).hasSize(1);
    assertThat(database.lines("select * from t /* again */ where s = 'none'")).isEmpty();
    assertThat(database.plans.misses()).isEqualTo(1);

    database.run("DROP TABLE t");
    assertThat(database.failure("SELECT * FROM t WHERE s = 'a'")).startsWith("TABLE_NOT_FOUND");
    database.run("CREATE TABLE t (s DATE, x INT)");
    database.catalog.insert("t", List.of(List.of(LocalDate.of(2020, 1, 2), 7)));
    assertThat(database.lines("SELECT * FROM t WHERE s = '2020-01-02'"))
        .containsExactly("2020-01-02|7");
  }

  @Test
  void whatAStatementHoldsIsBounded() {
    database.run("CREATE TABLE many (n INT)");
    database.catalog.insert("many", IntStream.range(0, 50_000).mapToObj(List::<Object>of).toList());
    Database small = new Database(database.catalog, true, 1 << 20);

    assertThat(small.failure("SELECT n FROM many ORDER BY n"))
        .contains("LIMIT_EXCEEDED", "1 MiB for a sort");
    assertThat(small.failure("SELECT count(*) FROM many a JOIN many b USING (n)"))
        .contains("1 MiB for a join");
    assertThat(small.failure("SELECT n FROM many EXCEPT SELECT n FROM many"))
        .contains("1 MiB for a set operation");
    assertThat(small.failure("SELECT DISTINCT n + id FROM many, t"))
        .contains("LIMIT_EXCEEDED", "groups");
    assertThat(small.lines("SELECT count(*) FROM many JOIN t ON n = id")).containsExactly("2");
    assertThat(small.lines("SELECT count(*) FROM t RIGHT JOIN many ON n = id"))
        .containsExactly("50000");
    assertThat(small.lines("SELECT 1 FROM many, t LIMIT 2")).hasSize(2);
  }
}
