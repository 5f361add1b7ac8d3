package dev.stoa.sql;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import com.google.common.collect.Lists;
import com.google.common.io.Resources;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.protobuf.ByteString;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.charset.StandardCharsets;
import java.sql.Blob;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Holds the same tables in Stoa and in DuckDB, and compares their answers. */
final class Oracle implements AutoCloseable {
  /** An ORDER BY that no closing parenthesis cuts off from the end. */
  private static final Pattern ORDERED =
      Pattern.compile("(?is).*ORDER BY([^()]|\\(([^()]|\\([^()]*\\))*\\))*");

  private static final MathContext DOUBLE_DIGITS = new MathContext(11);

  final Database stoa = new Database();
  private final Database withoutPushdown = stoa.fresh(false);
  private final Connection duckdb = DriverManager.getConnection("jdbc:duckdb:");

  Oracle() throws SQLException {
    execute(
        "SET integer_division = true; SET threads = 1; SET autoinstall_known_extensions = false");
  }

  void createTable(String name, String columns, List<List<Object>> rows) throws SQLException {
    stoa.run("CREATE TABLE " + name + " (" + columns + ")");
    stoa.catalog.insert(name, rows);
    execute("CREATE TABLE " + name + " (" + columns + ")");
    List<DataType> types = stoa.catalog.table(name).schema().types();
    for (List<List<Object>> part : Lists.partition(rows, 1000)) {
      execute(
          part.stream()
              .map(
                  row ->
                      IntStream.range(0, row.size())
                          .mapToObj(i -> literal(types.get(i), row.get(i)))
                          .collect(Collectors.joining(",", "(", ")")))
              .collect(Collectors.joining(",", "INSERT INTO " + name + " VALUES ", "")));
    }
  }

  /**
   * Checks the answer with pushdown, from the cached plan, and without pushdown; returns its size.
   */
  @CanIgnoreReturnValue
  int check(String sql) throws SQLException {
    List<String> expected = canonical(sql, ask(sql));
    assertThat(canonical(sql, stoa.run(sql).rows())).as(sql).isEqualTo(expected);
    assertThat(canonical(sql, stoa.run(sql).rows())).as("cached: %s", sql).isEqualTo(expected);
    assertThat(canonical(sql, withoutPushdown.run(sql).rows()))
        .as("without pushdown: %s", sql)
        .isEqualTo(expected);
    assertThat(stoa.catalog.openScans).hasValue(0);
    return expected.size();
  }

  /** Runs a write in both, and checks its count and what it leaves in a table. */
  void checkWrite(String sql, String table) throws SQLException {
    try (Statement statement = duckdb.createStatement()) {
      assertThat(stoa.change(sql)).as(sql).isEqualTo(statement.executeUpdate(sql));
    }
    String all = "SELECT * FROM " + table;
    assertThat(canonical(all, stoa.run(all).rows())).as(sql).isEqualTo(canonical(all, ask(all)));
    assertThat(stoa.catalog.openScans).hasValue(0);
  }

  @Override
  public void close() throws SQLException {
    duckdb.close();
  }

  private void execute(String sql) throws SQLException {
    try (Statement statement = duckdb.createStatement()) {
      statement.execute(sql);
    }
  }

  private List<List<Object>> ask(String sql) throws SQLException {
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
    }
    return rows;
  }

  private static Object read(ResultSet result, int column) throws SQLException {
    Object value = result.getObject(column);
    if (value instanceof Blob) {
      return ByteString.copyFrom(result.getBytes(column));
    }
    boolean timestamp = result.getMetaData().getColumnType(column) == Types.TIMESTAMP;
    return value != null && timestamp ? result.getObject(column, LocalDateTime.class) : value;
  }

  private static String literal(DataType type, Object value) {
    if (value instanceof ByteString bytes) {
      return "unhex('" + HexFormat.of().formatHex(bytes.toByteArray()) + "')";
    }
    return value == null ? "NULL" : "'" + ValueText.format(type, value).replace("'", "''") + "'";
  }

  private static List<String> canonical(String sql, List<List<Object>> rows) {
    Stream<String> lines =
        rows.stream()
            .map(row -> row.stream().map(Oracle::canonical).collect(Collectors.joining("|")));
    return (ORDERED.matcher(sql).matches() ? lines : lines.sorted()).toList();
  }

  /** Types are not compared, and sums of doubles depend on their order. */
  private static String canonical(Object value) {
    if (value instanceof Double number) {
      return Double.isFinite(number)
          ? canonical(new BigDecimal(number, DOUBLE_DIGITS))
          : number.toString();
    } else if (value instanceof Number number) {
      return new BigDecimal(number.toString()).stripTrailingZeros().toString();
    } else if (value instanceof LocalDate date) {
      return date.atStartOfDay().toString();
    } else if (value instanceof ByteString bytes) {
      return HexFormat.of().formatHex(bytes.toByteArray());
    }
    return value instanceof String ? "'" + value + "'" : String.valueOf(value);
  }

  /** Reads statements that end in semicolons from a resource, without its comments. */
  static List<String> statements(String resource) throws IOException {
    String text = Resources.toString(Oracle.class.getResource(resource), StandardCharsets.UTF_8);
    return Splitter.on(";\n")
        .trimResults()
        .omitEmptyStrings()
        .splitToList(text.replaceAll("(?m)^--.*\n", ""));
  }
}
