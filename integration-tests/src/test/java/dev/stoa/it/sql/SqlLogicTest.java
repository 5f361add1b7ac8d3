package dev.stoa.it.sql;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import com.google.common.hash.Hashing;
import com.google.common.io.Resources;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** SQLite's logic tests, from their library's jar, through the stock JDBC driver. */
class SqlLogicTest {
  private static final int QUICK_STRIDE = 50;

  @ParameterizedTest
  @ValueSource(strings = {"select1", "select2", "select3"})
  void someQueriesGiveTheRecordedAnswers(String file) throws Exception {
    run(file, QUICK_STRIDE);
  }

  @Tag("long")
  @ParameterizedTest
  @ValueSource(strings = {"select1", "select2", "select3"})
  void allQueriesGiveTheRecordedAnswers(String file) throws Exception {
    run(file, 1);
  }

  private static void run(String file, int stride) throws IOException, SQLException {
    String script =
        Resources.toString(Resources.getResource("test/" + file + ".test"), StandardCharsets.UTF_8);
    List<String> wrong = new ArrayList<>();
    int queries = 0;
    try (Connection connection = Jdbc.connect();
        Statement statement = connection.createStatement()) {
      statement.execute("DROP TABLE IF EXISTS t1");
      for (String record : Splitter.on("\n\n").trimResults().omitEmptyStrings().split(script)) {
        List<String> lines = record.lines().toList();
        if (record.startsWith("statement ok")) {
          statement.executeUpdate(String.join("\n", lines.subList(1, lines.size())));
        } else if (record.startsWith("query") && queries++ % stride == 0) {
          int divider = lines.contains("----") ? lines.indexOf("----") : lines.size();
          String sql = String.join("\n", lines.subList(1, divider));
          List<String> expected = lines.subList(Math.min(divider + 1, lines.size()), lines.size());
          List<String> values = values(statement, sql, lines.get(0).contains("rowsort"));
          if (!expected.equals(values) && !expected.equals(List.of(digest(values)))) {
            wrong.add(sql);
          }
        }
      }
      statement.execute("DROP TABLE t1");
    }
    assertThat(queries).isGreaterThanOrEqualTo(1000);
    assertThat(wrong).isEmpty();
  }

  /** These files have only integers. */
  private static List<String> values(Statement statement, String sql, boolean sortsRows)
      throws SQLException {
    List<String[]> rows = new ArrayList<>();
    try (ResultSet result = statement.executeQuery(sql)) {
      while (result.next()) {
        String[] row = new String[result.getMetaData().getColumnCount()];
        for (int i = 0; i < row.length; i++) {
          row[i] = Objects.toString(result.getObject(i + 1), "NULL");
        }
        rows.add(row);
      }
    }
    if (sortsRows) {
      rows.sort(Arrays::compare);
    }
    return rows.stream().flatMap(Stream::of).toList();
  }

  @SuppressWarnings("deprecation") // The files record MD5.
  private static String digest(List<String> values) {
    String text = values.stream().map(value -> value + "\n").collect(Collectors.joining());
    return values.size()
        + " values hashing to "
        + Hashing.md5().hashString(text, StandardCharsets.UTF_8);
  }
}
