package dev.stoa.it.trojan;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.client.StoaClient;
import dev.stoa.it.SharedCluster;
import dev.stoa.trojan.TrojanOptions;
import java.sql.SQLException;
import org.junit.jupiter.api.Test;

class H2QueriesTest extends QueriesTest {
  H2QueriesTest() {
    super(Database.Kind.H2);
  }

  @Test
  void functionsScanSelectAndAggregate() throws SQLException {
    assertSame("SELECT * FROM trojan_scan('t')", "SELECT * FROM t");
    assertSame(
        "SELECT * FROM trojan_select('public.t', 'id, small, name, code, d, ts, x, bytes', 'g = 1')",
        "SELECT id, small, name, code, d, ts, x, bytes FROM t WHERE g = 1");
    assertSame(
        "SELECT * FROM trojan_select('t', 'id', 'UPPER(name) = ''A''')",
        "SELECT id FROM t WHERE UPPER(name) = 'A'");
    assertSame(
        "SELECT label, total, mean, n FROM u JOIN trojan_aggregate('t', 'g', 'SUM(price) AS total, AVG(price) AS mean, AVG(id) AS n', NULL) a ON a.g = u.g",
        "SELECT label, total, mean, n FROM u JOIN (SELECT g, SUM(price) AS total, AVG(price) AS mean, AVG(id) AS n FROM t GROUP BY g) a ON a.g = u.g");
    assertThatThrownBy(
            () -> db.execute("SELECT * FROM trojan_select('t', 'id', 'TRUE; DELETE FROM u')"))
        .hasMessageContaining("semicolons");
    assertThatThrownBy(() -> db.execute("SELECT * FROM trojan_scan('t; DROP TABLE u')"))
        .hasMessageContaining("is not the name of a table");
  }

  /** H2 counts the statements that it runs. */
  @Test
  void aFunctionFetchesOtherBlobsOnlyForSegmentsWithAMatch() throws SQLException {
    db.execute(
        "CREATE TABLE lazy AS SELECT i AS id, MOD(i * 37, 1000) AS k, i AS v FROM "
            + db.numbers(1000));
    db.trojan.create("lazy", TrojanOptions.defaults().withSegmentRows(100));
    db.execute("SET QUERY_STATISTICS_MAX_ENTRIES 1000", "SET QUERY_STATISTICS TRUE");

    assertSame(
        "SELECT * FROM trojan_select('lazy', 'v', 'k = 500')", "SELECT v FROM lazy WHERE k = 500");

    assertThat(
            Database.lines(
                db.connection,
                "SELECT EXECUTION_COUNT FROM INFORMATION_SCHEMA.QUERY_STATISTICS WHERE SQL_STATEMENT LIKE 'SELECT blob_data%'"))
        .endsWith("Integer 11");
  }

  @Test
  void averagesRoundAHalfAsTheHostDoes() throws SQLException {
    db.execute(
        "CREATE TABLE halves AS SELECT MOD(i, 2) AS g, CAST(CASE i WHEN 1 THEN 1 WHEN 2 THEN -1 ELSE 0 END AS NUMERIC(5)) AS v FROM "
            + db.numbers(4096));
    db.trojan.create("halves", TrojanOptions.defaults());
    db.assertColumnsServe(
        "SELECT g, AVG(v) FROM halves GROUP BY g",
        "SELECT g, AVG(v) FROM halves GROUP BY g ORDER BY g");
  }

  @Test
  void aTableOfAClusterJoinsWithLocalOnes() throws SQLException {
    try (StoaClient stoa = StoaClient.connect(SharedCluster.address())) {
      stoa.sql(
          "CREATE TABLE for_h2 (g INT PRIMARY KEY, fare DECIMAL(8,2), city VARCHAR, seen TIMESTAMP, x DOUBLE, f BOOLEAN, b VARBINARY, n BIGINT, d DATE)");
      stoa.sql(
          "INSERT INTO for_h2 (g, fare, city, seen) VALUES (0, 1.25, 'Oslo', NULL), (1, 7.5, 'Lima', TIMESTAMP '2024-05-01 13:00:00.000001'), (5, 9, 'Rome', NULL)");
    }
    db.execute("CREATE ALIAS stoa_table FOR 'dev.stoa.trojan.H2Functions.stoa'");
    String table = "stoa_table('" + SharedCluster.address() + "', 'for_h2', ";

    assertThat(
            Database.lines(
                db.connection,
                "SELECT label, city, fare, seen FROM "
                    + table
                    + "'g, City, fare, seen', 'fare > 2') s JOIN u ON s.g = u.g"))
        .hasSize(2)
        .endsWith(
            "String odd|String Lima|BigDecimal 7.50|LocalDateTime 2024-05-01T13:00:00.000001");
    assertThat(Database.lines(db.connection, "SELECT * FROM " + table + "NULL, NULL)")).hasSize(4);
    assertThatThrownBy(() -> db.execute("SELECT * FROM " + table + "'town', NULL)"))
        .hasMessageContaining("has no column 'town'");
  }

  private void assertSame(String withFunction, String plain) throws SQLException {
    assertThat(Database.lines(db.connection, withFunction))
        .isEqualTo(Database.lines(db.connection, plain));
  }
}
