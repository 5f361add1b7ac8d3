package dev.stoa.it.trojan;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.stoa.trojan.Pushdown;
import dev.stoa.trojan.TrojanOptions;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.time.LocalDate;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

/** Queries give the row table's labels, types, values and digits. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class QueriesTest {

  private static final List<String> TEXTS =
      List.of(
          "",
          "a",
          "a ",
          "B",
          "b_%",
          "it's",
          "\"q\",(x)",
          "tab\there\nline\\",
          "\uFF21",
          "\uD83D\uDE00",
          "NULL");

  private final Database.Kind kind;
  Database db;

  QueriesTest(Database.Kind kind) {
    this.kind = kind;
  }

  /** A third of the rows, and some updates and deletes, are recorded changes. */
  @BeforeAll
  void fill() throws SQLException {
    db = new Database(kind);
    db.execute(
        "CREATE TABLE t (id INT PRIMARY KEY, g INT, small SMALLINT, big BIGINT, price NUMERIC(12,2), wide NUMERIC(30,4), x DOUBLE PRECISION, flag BOOLEAN, name VARCHAR(20), code CHAR(3), bytes BYTEA, d DATE, ts TIMESTAMP, r REAL)",
        "CREATE TABLE u (g INT PRIMARY KEY, label VARCHAR(10))",
        "INSERT INTO u VALUES (0, 'even'), (1, 'odd'), (2, 'even'), (9, 'none')");
    insert(0, 400);
    db.trojan.create("t", TrojanOptions.defaults().withSegmentRows(64));
    insert(400, 600);
    db.execute(
        "UPDATE t SET price = price + 1, name = 'new' WHERE MOD(id, 11) = 0",
        "DELETE FROM t WHERE MOD(id, 13) = 0");
  }

  @AfterAll
  void close() throws SQLException {
    db.close();
  }

  @Test
  void theHostHasNothingToDoForSimpleQueries() throws SQLException {
    for (String sql :
        List.of(
            "SELECT id, g, small, big, price, wide, x, flag, name, code, bytes, d, ts FROM t",
            "select T.id, price * 2 AS twice FROM t WHERE (g + 1) * 2 > 3 AND NOT (price < 0 OR flag);",
            "SELECT COUNT(*), COUNT(name), SUM(small), SUM(g), SUM(big), SUM(price * (1 - price)), SUM(wide), MIN(d), MAX(ts) FROM t",
            "SELECT SUM(price), COUNT(*) FROM t WHERE id < 0",
            "SELECT name, code, COUNT(*) FROM t GROUP BY name, code")) {
      db.assertColumnsServe(sql);
      assertThat(db.explain(sql)).doesNotContain("The host then runs");
    }
  }

  @Test
  void theHostFinishesOthers() throws SQLException {
    db.assertColumnsServe(
        "SELECT id, g, small, big, price, wide, x, flag, name, code, bytes, d, ts FROM t ORDER BY id DESC",
        "SELECT id FROM t WHERE g = 1 AND UPPER(name) = 'A' AND id / 2 > 10",
        "SELECT g, AVG(small), AVG(g), AVG(big), AVG(price), AVG(wide), (SUM(price)) / 7, SUM(id) / COUNT(*) FROM t GROUP BY g ORDER BY g",
        "SELECT name, MAX(code), COUNT(DISTINCT g), MIN(price) FROM t GROUP BY name HAVING SUM(id) > 100 ORDER BY name",
        "SELECT EXTRACT(YEAR FROM d) AS y, SUM(price) AS price FROM t GROUP BY EXTRACT(YEAR FROM d) ORDER BY price, y",
        "SELECT label, COUNT(*), SUM(t.price) FROM t JOIN u ON t.g = u.g WHERE t.id > 5 GROUP BY label",
        "SELECT label, COUNT(*) FROM t, u WHERE id < 0 GROUP BY label",
        "SELECT COUNT(*), AVG(price) FROM t WHERE id < 0 ORDER BY 1",
        "SELECT label, SUM(CASE WHEN label = 'odd' THEN price ELSE 0 END) FROM t LEFT JOIN u ON t.g = u.g WHERE d >= DATE '2020-01-01' GROUP BY label",
        "SELECT a.id, b.id FROM t a, t b WHERE a.g = b.g AND a.id < 4 AND b.id > 590",
        "SELECT id, SUM(price) OVER (ORDER BY id) FROM t WHERE id < 30",
        "SELECT STDDEV_POP(g) > 0, COUNT(*) FROM t",
        "SELECT DISTINCT g, flag FROM t",
        "SELECT 1 FROM t WHERE id < 3 ORDER BY 1",
        "WITH s AS (SELECT g, SUM(price) AS total FROM t GROUP BY g) SELECT MAX(total) FROM s",
        "SELECT id FROM t WHERE id < 5 UNION SELECT g FROM t WHERE id > 500",
        "SELECT id FROM t\r\n\tWHERE /* é */ id IN (1, 2, 3) -- note\r\n AND g IN (SELECT g FROM u) ORDER BY id LIMIT 2");
  }

  @Test
  void arithmeticWithinTheHostsAggregatesIsDoneForIt() throws SQLException {
    String odd = "SUM(CASE WHEN label = 'odd' THEN a.price * (1 - price) ELSE 0 END)";
    String from = " FROM t a JOIN u ON a.g = u.g";
    for (String sql :
        List.of(
            "SELECT " + odd + " / SUM(price * (1 - price))" + from,
            "SELECT label, " + odd + " AS s, MAX(u.g * (wide + 0.50))" + from + " GROUP BY label",
            "SELECT id, " + odd + " OVER (ORDER BY id)" + from)) {
      db.assertColumnsServe(sql);
      assertThat(db.explain(sql)).contains(".\"trojan 0\"");
    }
    db.assertColumnsServe(
        "SELECT " + odd + from + " GROUP BY label HAVING " + odd + " < 0 ORDER BY " + odd,
        "SELECT (SELECT SUM(price * 2) FROM (SELECT 1.5 AS price) p), " + odd + from,
        "SELECT SUM(a.price * 2 * (b.price + 1)) FROM t a JOIN t b ON a.id = b.g");
  }

  @Test
  void conditionsMeanWhatTheyDoInTheHost() throws SQLException {
    for (String condition :
        List.of(
            "x = 0",
            "x > 0.1",
            "x <> 0.1",
            "0.1 >= x",
            "flag",
            "flag = FALSE",
            "name IS NULL",
            "bytes IS NOT NULL",
            "name = 'a'",
            "name <> ''",
            "name IN ('a ', 'it''s')",
            "name LIKE 'b%'",
            "name NOT LIKE '%a'",
            "code = 'abc'",
            "g NOT IN (1, 2)",
            "price BETWEEN -0.5 AND 10.005",
            "g NOT BETWEEN 1 AND 2",
            "big > 4000000000",
            "wide < 0.00005",
            "d = '2020-03-01'",
            "ts > '2020-03-01'",
            "ts <= TIMESTAMP '2020-03-01 00:00:00.000001'",
            "d < TIMESTAMP '2020-03-01 00:00:01'",
            "d < DATE '2020-01-01' + INTERVAL '2' MONTH",
            "d >= CAST('2020-03-01' AS DATE)",
            "d < ts",
            "small < g",
            "-price > g")) {
      String sql = "SELECT id FROM t WHERE " + condition;
      db.assertColumnsServe(sql);
      assertThat(db.explain(sql)).contains("tests 1 of 1 conditions");
    }
    for (String condition :
        List.of(
            "name > 'a'",
            "name < '\uFF21'",
            "name LIKE '_'",
            "code = 'a'",
            "code = 'a  '",
            "code = 'a    '",
            "code LIKE 'a'",
            "code = name",
            "g NOT IN (1, NULL)",
            "g = '1'",
            "x = g",
            "id / 2 = 3",
            "price = 1e0",
            "d = DATE '2020-01-31' + INTERVAL '30' DAY")) {
      db.assertColumnsServe("SELECT id FROM t WHERE " + condition);
    }
  }

  @Test
  void whatIsInDoubtGoesToTheRowTable() throws SQLException {
    db.assertRowsServe(
        "SELECT r FROM t",
        "SELECT * FROM t",
        "SELECT label, id FROM u LEFT JOIN t ON t.g = u.g WHERE id IS NULL",
        "SELECT id FROM t JOIN u USING (g) WHERE id < 9",
        "SELECT label FROM u WHERE EXISTS (SELECT 1 FROM t WHERE t.g = u.g)",
        "SELECT id FROM t WHERE name LIKE 'b\\_%'",
        "SELECT id FROM t WHERE id = 1 FOR UPDATE");
  }

  @Test
  void anErrorIsTheHostsOwn() {
    for (String sql :
        List.of(
            "SELECT nothing FROM t",
            "SELECT SUM(id * 2147483647) FROM t",
            "SELECT g, id FROM t GROUP BY g")) {
      SQLException expected =
          catchThrowableOfType(SQLException.class, () -> Database.lines(db.connection, sql));
      SQLException actual =
          catchThrowableOfType(
              SQLException.class, () -> db.trojan.query(sql, Pushdown.ALWAYS).close());
      assertThat(actual.getSQLState()).as(sql).isEqualTo(expected.getSQLState());
    }
  }

  @Test
  void randomQueriesAgree() throws SQLException {
    RandomQueries queries = new RandomQueries(new Random(Long.getLong("test.seed", 1)));
    int served = 0;
    for (int query = 0; query < 120; query++) {
      served += db.compare(queries.next()) ? 1 : 0;
    }
    assertThat(served).isEqualTo(120);
  }

  @Test
  void aQueryThatTheHostAnswersQuicklyIsLeftToIt() throws SQLException {
    assertThat(db.trojan.explain("SELECT price FROM t WHERE id = 7", Pushdown.WHEN_FASTER))
        .containsExactly("Row table, because the host has a quick way, such as an index");
  }

  private void insert(int from, int to) throws SQLException {
    Random random = new Random(from);
    try (PreparedStatement insert =
        db.connection.prepareStatement("INSERT INTO t VALUES (?" + ", ?".repeat(13) + ")")) {
      for (int id = from; id < to; id++) {
        LocalDate day =
            id % 50 == 1
                ? LocalDate.of(1500, 1, 1)
                : LocalDate.of(2020, 3, 1).plusDays(30L * random.nextInt(-3, 3));
        List<Object> values =
            List.of(
                id,
                random.nextInt(4),
                (short) random.nextInt(),
                random.nextLong() >> random.nextInt(20, 60),
                BigDecimal.valueOf(random.nextInt(-500, 5000), 2),
                new BigDecimal(
                    BigInteger.valueOf(random.nextLong()).shiftLeft(random.nextInt(25)), 4),
                List.of(0.0, -0.0, 0.1, 1e300, Double.NaN, Double.NEGATIVE_INFINITY, 0.1 + 0.2)
                    .get(random.nextInt(7)),
                random.nextBoolean(),
                TEXTS.get(random.nextInt(TEXTS.size())),
                List.of("", "a", "abc", " a").get(random.nextInt(4)),
                new byte[] {0, (byte) id, '\\'},
                day,
                day.atStartOfDay().plusNanos(1000L * random.nextInt(3)),
                random.nextFloat());
        for (int column = 0; column < values.size(); column++) {
          insert.setObject(
              column + 1, column > 0 && random.nextInt(9) == 0 ? null : values.get(column));
        }
        insert.addBatch();
      }
      insert.executeBatch();
    }
  }
}
