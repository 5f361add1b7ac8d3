package dev.stoa.it.sql;

import static dev.stoa.it.sql.Jdbc.lines;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.lang.reflect.Method;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.Date;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Timestamp;
import java.sql.Types;
import java.time.LocalDateTime;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import sqlline.SqlLine;

/** Stoa through the stock Arrow Flight SQL driver. */
class JdbcTest {
  private Connection connection;
  private Statement statement;

  @BeforeEach
  void connect() throws SQLException {
    connection = Jdbc.connect();
    statement = connection.createStatement();
    statement.execute(
        "CREATE TABLE jdbc_t (id INT PRIMARY KEY, user VARCHAR NOT NULL DEFAULT 'nobody', value DECIMAL(9,2),"
            + " date DATE, ts TIMESTAMP, x DOUBLE, b BOOLEAN, y VARBINARY) WITH (tablets = 2)");
  }

  @AfterEach
  void close() throws SQLException {
    statement.execute("DROP TABLE jdbc_t");
    connection.close();
  }

  private List<String> query(String sql) throws SQLException {
    return lines(statement.executeQuery(sql));
  }

  @Test
  void everyTypeGoesInAsAParameterAndComesBack() throws SQLException {
    String hostile = "😀'); DROP TABLE jdbc_t; -- ?";
    try (PreparedStatement insert =
        connection.prepareStatement("INSERT INTO jdbc_t VALUES (?, ?, ?, ?, ?, ?, ?, ?)")) {
      insert.setInt(1, 7);
      insert.setString(2, hostile);
      insert.setBigDecimal(3, new BigDecimal("-1.50"));
      insert.setDate(4, Date.valueOf("1969-12-31"));
      insert.setTimestamp(5, Timestamp.valueOf("2024-05-01 13:00:00.25"));
      insert.setDouble(6, Double.NaN);
      insert.setBoolean(7, true);
      insert.setBytes(8, new byte[] {0, -1});
      assertThat(insert.executeUpdate()).isEqualTo(1);
      insert.setInt(1, 8);
      insert.setNull(3, Types.DECIMAL);
      assertThat(insert.executeUpdate()).isEqualTo(1);
      insert.setLong(1, 1L << 32);
      assertThatThrownBy(insert::executeUpdate).hasMessageContaining("4294967296");
    }
    assertThat(
            query(
                "SELECT id, user, value, date::TEXT, ts::TEXT, x, b, y::TEXT FROM jdbc_t ORDER BY id"))
        .containsExactly(
            "7|" + hostile + "|-1.50|1969-12-31|2024-05-01 13:00:00.25|NaN|true|\\x00ff",
            "8|" + hostile + "|null|1969-12-31|2024-05-01 13:00:00.25|NaN|true|\\x00ff");
    try (ResultSet row = statement.executeQuery("SELECT TIMESTAMP '1969-12-31 23:59:59.999999'")) {
      assertThat(row.next()).isTrue();
      assertThat(row.getObject(1, LocalDateTime.class)).isEqualTo("1969-12-31T23:59:59.999999");
    }
  }

  @Test
  void aBatchOfInsertsIsAllOrNothing() throws SQLException {
    try (PreparedStatement insert =
        connection.prepareStatement("INSERT INTO jdbc_t (id, x) VALUES (?, ? * 2e0)")) {
      for (int id : new int[] {1, 2, 3, 1}) {
        insert.setInt(1, id);
        insert.setDouble(2, id);
        insert.addBatch();
      }
      assertThatThrownBy(insert::executeBatch).hasStackTraceContaining("DUPLICATE_KEY");
      assertThat(query("SELECT count(*) FROM jdbc_t")).containsExactly("0");
      insert.clearBatch();
      for (int id = 0; id < 500; id++) {
        insert.setInt(1, id);
        insert.setDouble(2, id);
        insert.addBatch();
      }
      assertThat(insert.executeBatch()).containsExactly(500);
    }
    try (PreparedStatement update =
        connection.prepareStatement("UPDATE jdbc_t SET user = ? WHERE id < ?")) {
      for (int below : new int[] {5, 2}) {
        update.setString(1, "u" + below);
        update.setInt(2, below);
        update.addBatch();
      }
      assertThat(update.executeBatch()).containsExactly(7);
    }
    try (PreparedStatement select =
        connection.prepareStatement(
            "SELECT user, sum(x) FROM jdbc_t WHERE user LIKE ? AND id IN (?, ?, 499) GROUP BY 1 ORDER BY 1 LIMIT ?")) {
      assertThat(select.getMetaData().getColumnType(2)).isEqualTo(Types.DOUBLE);
      select.setString(1, "u%");
      select.setInt(2, 1);
      select.setInt(3, 4);
      select.setInt(4, 9);
      assertThat(lines(select.executeQuery())).containsExactly("u2|2.0", "u5|8.0");
      select.setInt(4, 1);
      assertThat(lines(select.executeQuery())).containsExactly("u2|2.0");
    }
  }

  @Test
  void aStatementRunsOnceAndPreparingItNotAtAll() throws SQLException {
    connection.prepareStatement("INSERT INTO jdbc_t (id) VALUES (0)").close();
    assertThat(statement.executeUpdate("INSERT INTO jdbc_t (id, x) VALUES (1, 0), (2, 0)"))
        .isEqualTo(2);
    assertThat(statement.execute("UPDATE jdbc_t SET x = x + 1")).isFalse();
    assertThat(statement.getUpdateCount()).isEqualTo(2);
    assertThat(query("SELECT sum(x) FROM jdbc_t")).containsExactly("2.0");
    assertThatThrownBy(() -> statement.execute("BEGIN"))
        .hasMessageContaining("each statement is a transaction of its own");
    assertThatThrownBy(() -> query("SELECT valeu FROM jdbc_t"))
        .hasMessageContaining("Did you mean 'value'?");
    assertThat(
            statement.executeUpdate(
                "CREATE TABLE jdbc_c (PRIMARY KEY (id)) AS SELECT id, x FROM jdbc_t"))
        .isEqualTo(2);
    assertThat(query("DESCRIBE jdbc_c"))
        .containsExactly("id|INT|false|1|null", "x|DOUBLE|true|null|null");
    statement.execute("DROP TABLE jdbc_c");
  }

  @Test
  void aLongResultArrivesInOrderAndASlowQueryTimesOut() throws SQLException {
    String numbers =
        "WITH d (n) AS (VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)),"
            + " h AS (SELECT a.n * 10 + b.n n FROM d a, d b), k AS (SELECT a.n * 100 + b.n n FROM h a, h b) ";
    assertThat(query(numbers + "SELECT k.n * 10 + d.n FROM k, d ORDER BY 1"))
        .isEqualTo(IntStream.range(0, 100_000).mapToObj(String::valueOf).toList());
    statement.setQueryTimeout(1);
    assertThatThrownBy(
            () -> query(numbers + "SELECT count(*) FROM k a, k b, k c WHERE a.n + b.n < c.n"))
        .hasStackTraceContaining("timed out");
    statement.setQueryTimeout(0);
  }

  @Test
  void metadataDescribesTablesColumnsAndKeys() throws Exception {
    DatabaseMetaData meta = connection.getMetaData();
    assertThat(lines(meta.getTables(null, null, "JDBC\\_t", null), "TABLE_NAME", "TABLE_TYPE"))
        .containsExactly("jdbc_t|TABLE");
    assertThat(lines(meta.getTables(null, null, "%", new String[] {"VIEW"}))).isEmpty();
    assertThat(
            lines(
                meta.getColumns(null, "%", "jdbc_t", "%"),
                "COLUMN_NAME",
                "TYPE_NAME",
                "IS_NULLABLE"))
        .hasSize(8)
        .startsWith("id|INT|NO", "user|VARCHAR|NO", "value|DECIMAL|YES");
    assertThat(lines(meta.getPrimaryKeys(null, null, "jdbc_t"), "COLUMN_NAME", "KEY_SEQ"))
        .containsExactly("id|1");
    assertThat(lines(meta.getImportedKeys(null, null, "jdbc_t"))).isEmpty();
    assertThat(lines(meta.getExportedKeys(null, null, "jdbc_t"))).isEmpty();
    assertThat(lines(meta.getCrossReference(null, null, "jdbc_t", null, null, "jdbc_t"))).isEmpty();
    assertThat(lines(meta.getCatalogs())).isEmpty();
    assertThat(lines(meta.getSchemas())).isEmpty();
    assertThat(lines(meta.getTableTypes())).containsExactly("TABLE");
    assertThat(meta.getDatabaseProductName()).isEqualTo("Stoa");
    assertThat(meta.supportsTransactions()).isFalse();
    for (Method getter : DatabaseMetaData.class.getMethods()) {
      if (getter.getParameterCount() == 0 && getter.getReturnType().isPrimitive()) {
        assertThat(getter.invoke(meta)).as(getter.getName()).isNotNull();
      }
    }
  }

  @Test
  void sqlLineListsTablesAndColumnsAndRunsAQuery() throws Exception {
    statement.execute("INSERT INTO jdbc_t (id) VALUES (41)");
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    SqlLine shell = new SqlLine();
    shell.setOutputStream(out);
    shell.setErrorStream(out);
    String[] arguments = {
      "-u",
      Jdbc.url(),
      "-n",
      "anyone",
      "-p",
      "",
      "--outputformat=csv",
      "-e",
      "!tables",
      "-e",
      "!columns jdbc_t",
      "-e",
      "SELECT id + 1 AS answer FROM jdbc_t"
    };
    SqlLine.Status status = shell.begin(arguments, InputStream.nullInputStream(), false);
    assertThat(out.toString(StandardCharsets.UTF_8))
        .contains("'jdbc_t','TABLE'", "'jdbc_t','value'", "'answer'", "'42'");
    assertThat(status).isEqualTo(SqlLine.Status.OK);
  }
}
