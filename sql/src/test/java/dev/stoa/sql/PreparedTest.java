package dev.stoa.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.type.DataType;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PreparedTest {
  private final Database database = new Database();

  @BeforeEach
  void create() {
    database.run("CREATE TABLE t (id INT PRIMARY KEY, s VARCHAR, p DECIMAL(5,2), d DATE)");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
          SELECT * FROM t WHERE id = ? AND ? < p AND d BETWEEN ? AND ? ; [BIGINT, DECIMAL(5,2), DATE, DATE]
          SELECT ?, CAST(? AS DOUBLE), substring(s, ?), d + ?, sqrt(?) FROM t ; [VARCHAR, DOUBLE, BIGINT, BIGINT, DOUBLE]
          SELECT CASE WHEN ? THEN ? ELSE d END FROM t LIMIT ? OFFSET ? ; [BOOLEAN, DATE, BIGINT, BIGINT]
          SELECT 1 FROM t WHERE id IN (SELECT id FROM t WHERE s LIKE ? AND d IN (?, ?)) ; [VARCHAR, DATE, DATE]
          SELECT ntile(?) OVER (ORDER BY id) FROM t ; [BIGINT]
          INSERT INTO t (d, id) VALUES (?, ? + 1), (NULL, ?) ; [DATE, BIGINT, BIGINT]
          UPSERT INTO t (id, p) SELECT id, ? FROM t WHERE s > ? ; [DECIMAL(5,2), VARCHAR]
          UPDATE t SET d = ?, p = p * ? WHERE id = ? ; [DATE, DECIMAL(5,2), BIGINT]
          EXPLAIN DELETE FROM t WHERE d <> ? ; [DATE]
          """)
  void parametersTakeTheirTypesFromWhereTheyStand(String sql, String types) {
    assertThat(database.engine.prepare(sql, database.engine.newExecution()).parameters())
        .hasToString(types);
    assertThat(database.lines("SELECT count(*) FROM t")).containsExactly("0");
  }

  @Test
  void aBatchThatFailsHalfwaySaysHowFarItGot() {
    database.run("INSERT INTO t (id, p) VALUES (1, 1)");
    List<List<Literal>> factors =
        Stream.of(2, 3, 1000, 5).map(n -> List.of(new Literal(DataType.INT, n))).toList();
    assertThatThrownBy(
            () ->
                database.engine.executeAll(
                    "UPDATE t SET p = p * ?", factors, database.engine.newExecution()))
        .hasMessageStartingWith("Row 3 of the batch failed, and those before it stay applied");
    assertThat(database.lines("SELECT p FROM t")).containsExactly("6.00");
  }

  @Test
  void aParameterWithoutAValueIsRefused() {
    assertThat(database.failure("SELECT 1 + ?"))
        .startsWith("UNSUPPORTED: Line 1, column 12: This parameter has no value");
  }
}
