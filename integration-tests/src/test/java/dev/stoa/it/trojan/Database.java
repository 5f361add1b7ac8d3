package dev.stoa.it.trojan;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.benchmarks.Postgres;
import dev.stoa.trojan.Pushdown;
import dev.stoa.trojan.Trojan;
import dev.stoa.trojan.TrojanResult;
import dev.stoa.trojan.host.ResultColumn;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.atomic.AtomicInteger;

/** An empty database of a test's own, and a connection to it. */
final class Database implements AutoCloseable {
  enum Kind {
    H2,
    POSTGRESQL
  }

  private static final AtomicInteger databases = new AtomicInteger();

  /** It ends with the JVM. */
  private static Postgres server;

  final Kind kind;
  final String url;
  final Connection connection;
  final Trojan trojan;

  Database(Kind kind) throws SQLException {
    String name = "test" + databases.incrementAndGet();
    this.kind = kind;
    this.url =
        kind == Kind.H2
            ? "jdbc:h2:mem:" + name + ";LOCK_TIMEOUT=60000"
            : postgres().url() + "&currentSchema=" + name;
    this.connection = connect();
    this.trojan = Trojan.on(connection);
    if (kind == Kind.POSTGRESQL) {
      execute("CREATE SCHEMA " + name);
    }
  }

  Connection connect() throws SQLException {
    return DriverManager.getConnection(url);
  }

  void execute(String... statements) throws SQLException {
    execute(connection, statements);
  }

  static void execute(Connection connection, String... statements) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      for (String sql : statements) {
        statement.execute(sql);
      }
    }
  }

  /** Returns a table of one column, i, that counts from 1. */
  String numbers(int count) {
    return kind == Kind.H2
        ? "(SELECT CAST(X AS INT) AS i FROM SYSTEM_RANGE(1, " + count + ")) n"
        : "generate_series(1, " + count + ") AS n(i)";
  }

  /**
   * Fails unless the columns give just what the row table does, and returns whether they served.
   */
  boolean compare(String sql) throws SQLException {
    return compare(connection, sql);
  }

  static boolean compare(Connection connection, String sql) throws SQLException {
    return compared(connection, sql).usedColumns();
  }

  private static TrojanResult compared(Connection connection, String sql) throws SQLException {
    List<String> expected = lines(connection, sql);
    try (TrojanResult result = Trojan.on(connection).query(sql, Pushdown.ALWAYS)) {
      List<String> lines =
          new ArrayList<>(List.of(result.columnLabels() + " " + result.columnTypes()));
      while (result.next()) {
        StringJoiner line = new StringJoiner("|");
        for (int column = 1; column <= result.columnLabels().size(); column++) {
          line.add(show(result.get(column)));
        }
        lines.add(line.toString());
      }
      assertThat(inOrder(sql, lines)).as("%s%n%s", sql, result.explanation()).isEqualTo(expected);
      return result;
    }
  }

  void assertColumnsServe(String... queries) throws SQLException {

    for (String sql : queries) {
      TrojanResult result = compared(connection, sql);
      assertThat(result.usedColumns()).as("%s%n%s", sql, result.explanation()).isTrue();
    }
  }

  void assertRowsServe(String... queries) throws SQLException {
    for (String sql : queries) {
      assertThat(compare(sql)).withFailMessage(() -> sql + "\n" + explain(sql)).isFalse();
    }
  }

  String explain(String sql) {
    try {
      return String.join("\n", trojan.explain(sql, Pushdown.ALWAYS));
    } catch (SQLException e) {
      throw new AssertionError(e);
    }
  }

  /** Returns the labels and types, and then each row with its values' classes. */
  static List<String> lines(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(sql)) {
      List<ResultColumn> columns = ResultColumn.of(rows.getMetaData());
      List<String> lines =
          new ArrayList<>(
              List.of(
                  columns.stream().map(ResultColumn::label).toList()
                      + " "
                      + columns.stream().map(ResultColumn::type).toList()));
      while (rows.next()) {
        StringJoiner line = new StringJoiner("|");
        for (int column = 1; column <= columns.size(); column++) {
          line.add(show(columns.get(column - 1).read(rows, column)));
        }
        lines.add(line.toString());
      }
      return inOrder(sql, lines);
    }
  }

  @Override
  public void close() throws SQLException {
    connection.close();
  }

  private static List<String> inOrder(String sql, List<String> lines) {
    if (!sql.matches("(?s).*ORDER BY[^)]*")) {
      Collections.sort(lines.subList(1, lines.size()));
    }
    return lines;
  }

  private static String show(Object value) {
    return value == null
        ? "NULL"
        : value instanceof byte[] bytes
            ? HexFormat.of().formatHex(bytes)
            : value.getClass().getSimpleName() + " " + value;
  }

  private static synchronized Postgres postgres() throws SQLException {
    try {
      if (server == null) {
        server =
            new Postgres(
                Postgres.findBinaries()
                    .orElseThrow(
                        () ->
                            new AssertionError(
                                "PostgreSQL's server is missing. ./verify installs it.")));
      }
      return server;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
