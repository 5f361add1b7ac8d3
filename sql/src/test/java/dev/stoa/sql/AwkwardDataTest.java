package dev.stoa.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Queries over the values that engines get wrong give DuckDB's answers, pushed down or not. */
class AwkwardDataTest {
  private static final String COLUMNS =
      "id INT PRIMARY KEY, g INT, b BOOLEAN, i INT, l BIGINT, x DOUBLE, f DOUBLE, p DECIMAL(9,2), w DECIMAL(38,10), s VARCHAR, y VARBINARY, d DATE, ts TIMESTAMP";

  private static final List<List<String>> VALUES =
      List.of(
          List.of("0", "1", "2", "3", "-4", "7"),
          List.of("true", "false"),
          List.of("0", "1", "-1", "2", "40", "2147483647", "-2147483648"),
          List.of(
              "0",
              "1",
              "2",
              "-7",
              "6000000000000000000",
              "9223372036854775807",
              "-9223372036854775808"),
          List.of("0.0", "-0.0", "NaN", "7.5", "1", "-2.5", "Infinity", "-Infinity", "1e300"),
          List.of("0.5", "1.5", "2.5", "-2.5", "0.125", "100", "2"),
          List.of("0.00", "1.00", "1.50", "2.00", "-2.55", "0.05", "9999999.99"),
          List.of("0", "1.5", "2", "-0.0000000001", "123456789012345678901234.0123456789"),
          List.of(
              "",
              " ",
              "a",
              "a ",
              " ab ",
              "A",
              "m",
              "Ａ",
              "😀",
              "a😀b",
              "100%",
              "a_b",
              "it's",
              "é",
              "line\nbreak"),
          List.of("\\x", "\\x00", "\\x0001", "\\x7f", "\\x80", "\\xff"),
          List.of(
              "1600-02-29", "1969-12-31", "1970-01-01", "2020-01-31", "2020-02-29", "2024-12-30"),
          List.of(
              "1969-12-31 23:59:59.999999",
              "1969-12-31 23:59:59.999998",
              "1970-01-01 00:00:00",
              "2020-02-29 00:00:00",
              "2023-03-26 02:30:00.000001"));

  private static Oracle oracle;

  @BeforeAll
  static void load() throws SQLException {
    oracle = new Oracle();
    oracle.stoa.run("CREATE TABLE model (" + COLUMNS + ")");
    List<DataType> types = oracle.stoa.catalog.table("model").schema().types();
    oracle.createTable("t", COLUMNS, rows(types, 300, new Random(1)));
    oracle.createTable("u", COLUMNS, rows(types, 20, new Random(2)));
    oracle.createTable("nothing_", COLUMNS, List.of());
  }

  private static List<List<Object>> rows(List<DataType> types, int count, Random random) {
    List<List<Object>> rows = new ArrayList<>();
    for (int id = 1; id <= count; id++) {
      List<Object> row = new ArrayList<>(List.of(id));
      for (List<String> choices : VALUES) {
        int choice = random.nextInt(choices.size() + 1);
        row.add(
            choice == choices.size()
                ? null
                : ValueText.parse(types.get(row.size()), choices.get(choice)));
      }
      rows.add(row);
    }
    return rows;
  }

  @AfterAll
  static void close() throws SQLException {
    oracle.close();
  }

  static List<String> queries() throws IOException {
    return Oracle.statements("awkward.sql");
  }

  @ParameterizedTest
  @MethodSource("queries")
  void agreesWithDuckDb(String sql) throws SQLException {
    oracle.check(sql);
  }

  @ParameterizedTest
  @ValueSource(strings = {"g", "b", "i", "l", "x", "p", "w", "s", "y", "d", "ts"})
  void everyTypeComparesGroupsSortsAndJoinsAlike(String column) throws SQLException {
    for (String sql :
        List.of(
            "SELECT id, # FROM t ORDER BY #, id",
            "SELECT id FROM t ORDER BY # DESC, id LIMIT 70 OFFSET 30",
            "SELECT id FROM t ORDER BY # DESC NULLS FIRST, id",
            "SELECT #, count(*) FROM t GROUP BY # ORDER BY 1 DESC",
            "SELECT min(#), max(#), count(#), count(DISTINCT #) FROM t",
            "SELECT t.id, u.id FROM t FULL JOIN u ON t.# = u.#",
            "SELECT t.id, u.id FROM u LEFT JOIN t ON t.# IS NOT DISTINCT FROM u.#",
            "SELECT t.#, count(*), max(u.#) FROM t JOIN u ON t.# < u.# GROUP BY 1",
            "SELECT # FROM t EXCEPT ALL SELECT # FROM u",
            "SELECT id, # IN (SELECT # FROM u WHERE id < 6) FROM t")) {
      assertThat(oracle.check(sql.replace("#", column))).isPositive();
    }
  }

  static IntStream seeds() {
    return IntStream.range(0, 30);
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void generatedQueriesAgreeWithDuckDb(int seed) throws SQLException {
    RandomQueries queries = new RandomQueries(seed);
    int rows = 0;
    for (int i = 0; i < 20; i++) {
      rows += oracle.check(queries.next());
    }
    assertThat(rows).isPositive();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 19, 20, 1000})
  void listsOfAnyLengthArePushed(int length) throws SQLException {
    String list =
        IntStream.range(0, length)
            .mapToObj(i -> String.valueOf(3 * i))
            .collect(Collectors.joining(", "));
    for (String test :
        List.of("id IN (" + list + ")", "i NOT IN (" + list + ")", "p IN (1.5, " + list + ")")) {
      oracle.check("SELECT id FROM t WHERE " + test);
      assertThat(oracle.stoa.explain("SELECT id FROM t WHERE " + test))
          .startsWith("Scan t")
          .contains(list + ")");
    }
  }
}
