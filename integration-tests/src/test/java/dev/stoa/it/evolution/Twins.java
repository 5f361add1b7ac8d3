package dev.stoa.it.evolution;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.ImmutableMultiset;
import com.google.common.collect.Multiset;
import com.google.common.collect.Multisets;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.Column;
import dev.stoa.client.Row;
import dev.stoa.client.Table;
import dev.stoa.it.cluster.TestClient;
import java.sql.Blob;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The same tables in Stoa and in DuckDB, where they have no keys and no constraints. */
final class Twins implements AutoCloseable {
  private static final int KEYS_TO_LOOK_UP = 40;

  private final TestClient stoa;
  private final Connection duckdb;
  private final List<String> statements = new ArrayList<>();

  Twins(TestClient stoa) throws SQLException {
    this.stoa = stoa;
    this.duckdb = DriverManager.getConnection("jdbc:duckdb:");
    inDuckDb(
        "SET integer_division = true; SET threads = 1; SET autoinstall_known_extensions = false");
  }

  TestClient client() {
    return stoa;
  }

  /** Returns what Stoa has been told so far, as a script. */
  String script() {
    return String.join(";\n", statements);
  }

  @CanIgnoreReturnValue
  dev.stoa.client.Result inStoa(String sql) {
    statements.add(sql.length() > 300 ? sql.substring(0, 300) + "..." : sql);
    return stoa.sdk().sql(sql);
  }

  void note(String remark) {
    statements.add("-- " + remark);
  }

  void inDuckDb(String sql) {
    try (Statement statement = duckdb.createStatement()) {
      statement.execute(sql);
    } catch (SQLException e) {
      throw new AssertionError(sql, e);
    }
  }

  void inBoth(String sql) {
    inStoa(sql);
    inDuckDb(sql);
  }

  /** Returns how many rows a query has in DuckDB. */
  long count(String query) {
    return (Long) ask("SELECT count(*) FROM (" + query + ")").get(0).get(0);
  }

  /** Checks that a table has the same columns and rows in both, and that its key finds them. */
  void assertSame(String name) {
    Table table = stoa.table(name);
    assertThat(table.columns().stream().map(column -> column.name() + " " + column.type()))
        .as("the columns of %s", name)
        .containsExactlyElementsOf(
            ask("DESCRIBE " + name).stream()
                .map(
                    row ->
                        row.get(0)
                            + " "
                            + row.get(1)
                                .toString()
                                .replace("INTEGER", "INT")
                                .replace("BLOB", "VARBINARY"))
                .toList());
    List<Row> rows = table.scan().execute().toList();
    assertSameRows(name, rows.stream().map(Row::values).toList(), ask("FROM " + name));
    for (Column column : table.columns()) {
      assertThat(column.isNullable() || rows.stream().noneMatch(row -> row.isNull(column.name())))
          .as("%s of %s has no NULL", column, name)
          .isTrue();
    }
    List<String> key = table.primaryKey();
    if (!key.isEmpty()) {
      assertThat(count("SELECT DISTINCT " + String.join(", ", key) + " FROM " + name))
          .as("the keys of %s", name)
          .isEqualTo(rows.size());
      List<Row> some =
          IntStream.range(0, rows.size())
              .filter(i -> i % (1 + rows.size() / KEYS_TO_LOOK_UP) == 0)
              .mapToObj(rows::get)
              .toList();
      List<Optional<Row>> found =
          table.getAll(some.stream().map(row -> key.stream().map(row::get).toList()).toList());
      assertThat(found.stream().map(row -> row.map(Row::toString).orElse("nothing")))
          .as("the rows of %s by key", name)
          .containsExactlyElementsOf(some.stream().map(Row::toString).toList());
    }
  }

  @Override
  public void close() throws SQLException {
    duckdb.close();
  }

  private static void assertSameRows(
      String source, List<List<Object>> actual, List<List<Object>> expected) {
    Multiset<String> has = texts(actual);
    Multiset<String> wanted = texts(expected);
    assertThat(Multisets.difference(wanted, has).stream().limit(5))
        .as("rows that %s lacks", source)
        .isEmpty();
    assertThat(Multisets.difference(has, wanted).stream().limit(5))
        .as("rows too many in %s", source)
        .isEmpty();
  }

  private static Multiset<String> texts(List<List<Object>> rows) {
    return rows.stream()
        .map(row -> row.stream().map(Twins::text).collect(Collectors.joining("|")))
        .collect(ImmutableMultiset.toImmutableMultiset());
  }

  private static String text(Object value) {
    return value instanceof byte[] bytes
        ? HexFormat.of().formatHex(bytes)
        : value instanceof String ? "'" + value + "'" : String.valueOf(value);
  }

  private List<List<Object>> ask(String sql) {
    List<List<Object>> rows = new ArrayList<>();
    try (Statement statement = duckdb.createStatement();
        ResultSet result = statement.executeQuery(sql)) {
      while (result.next()) {
        List<Object> row = new ArrayList<>();
        for (int column = 1; column <= result.getMetaData().getColumnCount(); column++) {
          row.add(read(result, column));
        }
        rows.add(row);
      }
    } catch (SQLException e) {
      throw new AssertionError(sql, e);
    }
    return rows;
  }

  private static Object read(ResultSet result, int column) throws SQLException {
    Object value = result.getObject(column);
    if (value instanceof Blob) {
      return result.getBytes(column);
    }
    boolean timestamp = result.getMetaData().getColumnType(column) == Types.TIMESTAMP;
    return value != null && timestamp ? result.getObject(column, LocalDateTime.class) : value;
  }
}
