package dev.stoa.sql;

import static org.assertj.core.api.Assertions.assertThat;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Each shape of correlated subquery, in each place, gives DuckDB's answer. */
class SubqueriesTest {
  private static final List<String> CORRELATIONS =
      List.of(
          "u.a = t.a",
          "u.a < t.a",
          "u.a = t.a AND u.b <> t.b",
          "u.a = t.a AND u.a = t.b",
          "(u.a = t.a OR t.a IS NULL)",
          "u.a IS NOT DISTINCT FROM t.a",
          "u.a * 1.5 = coalesce(t.a, 3)",
          "u.n = t.n AND t.b > 1",
          "t.a IS NULL");

  private static final List<String> USES =
      List.of(
          "SELECT id, NOT EXISTS (?) FROM t",
          "SELECT id FROM t WHERE b NOT IN (?)",
          "SELECT id, n IN (?) FROM (SELECT n, b, a + 1 AS a, id FROM t) t",
          "SELECT id, b > ALL (?) FROM t",
          "SELECT id, w.* FROM t, LATERAL (?) w",
          "SELECT t.id, z.id FROM u z LEFT JOIN t ON z.n = t.n WHERE t.b IN (?)");

  private static Oracle oracle;

  @BeforeAll
  static void load() throws SQLException {
    oracle = new Oracle();
    Random random = new Random(5);
    Supplier<Object> valueOrNull = () -> random.nextInt(5) == 0 ? null : random.nextInt(5);
    for (String table : List.of("t", "u", "v")) {
      List<List<Object>> rows = new ArrayList<>();
      for (int id = 0; id < (table.equals("t") ? 25 : 9); id++) {
        rows.add(Arrays.asList(id, valueOrNull.get(), valueOrNull.get(), random.nextInt(4)));
      }
      oracle.createTable(table, "id INT PRIMARY KEY, a INT, b INT, n INT NOT NULL", rows);
    }
  }

  @AfterAll
  static void close() throws SQLException {
    oracle.close();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT u.b FROM u WHERE ?",
        "SELECT DISTINCT coalesce(u.b, t.b) FROM u WHERE ?",
        "SELECT count(*) FROM u WHERE ?",
        "SELECT v.b FROM v WHERE v.n IN (SELECT u.n FROM u WHERE ?)",
        "SELECT count(*) FROM u WHERE ? GROUP BY u.n",
        "SELECT count(DISTINCT u.b) FROM u WHERE ? HAVING count(*) < 2",
        "SELECT max(u.b + t.n) FROM u WHERE ?",
        "SELECT max(c) FROM (SELECT count(*) c FROM u WHERE ?) w",
        "SELECT u.b FROM u WHERE ? UNION ALL SELECT 3",
        "SELECT u.b FROM u WHERE ? EXCEPT SELECT b FROM v WHERE v.n = t.n",
        "SELECT u.b FROM v LEFT JOIN u ON u.id = v.id AND ?",
        "SELECT v.b FROM v LEFT JOIN (SELECT * FROM u WHERE ?) w ON w.id = v.id WHERE w.id IS NULL",
        "SELECT v.b FROM (SELECT * FROM u WHERE ?) w RIGHT JOIN v ON w.id = v.id AND v.n > w.n",
        "SELECT v.b FROM v WHERE v.n = t.n AND EXISTS (SELECT 1 FROM u WHERE ? AND u.b = v.b)"
      })
  void agreesWithDuckDb(String subquery) throws SQLException {
    Random random = new Random(subquery.hashCode());
    for (String use : USES) {
      String correlation = CORRELATIONS.get(random.nextInt(CORRELATIONS.size()));
      oracle.check(use.replace("?", subquery.replace("?", correlation)));
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT b, EXISTS (SELECT 1 FROM u WHERE u.a = t.a AND u.b <> t.b) FROM t GROUP BY b, a",
        "SELECT b FROM t GROUP BY b, a HAVING max(n) IN (SELECT n FROM u WHERE u.a = a + t.b)",
        "SELECT 1 FROM t LEFT JOIN v ON EXISTS (SELECT 1 FROM u WHERE u.a = t.a AND u.b = v.b)",
        "SELECT (SELECT (SELECT max(b) FROM v WHERE v.a = t.a) FROM u WHERE u.id = 1) FROM t",
        "SELECT (SELECT b FROM u WHERE u.a = t.a ORDER BY b LIMIT 1) FROM t"
      })
  void whatCannotBeMadeRightIsRefused(String sql) {
    assertThat(oracle.stoa.failure(sql)).startsWith("UNSUPPORTED").contains("correlated subquery");
  }

  @Test
  void aLimitThatIsReadTwiceRunsOnce() {
    int before = oracle.stoa.catalog.snapshots.size();
    oracle.stoa.run("SELECT count(DISTINCT a), sum(b) FROM (SELECT * FROM t LIMIT 5)");
    assertThat(oracle.stoa.catalog.snapshots).hasSize(before + 1);
  }
}
