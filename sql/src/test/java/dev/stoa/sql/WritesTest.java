package dev.stoa.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.proto.api.RequestId;
import dev.stoa.sql.execution.Execution;
import java.io.IOException;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class WritesTest {
  private static final String COLUMNS = "n INT, price DECIMAL(7,2), name VARCHAR, day DATE";

  private final Database database = new Database();

  @BeforeEach
  void createTable() {
    database.run(
        "CREATE TABLE t (id INT PRIMARY KEY, n INT NOT NULL, price DECIMAL(5,2), x DOUBLE, day DATE, ok BOOLEAN, s TEXT)");
    database.run("INSERT INTO t (id, n, price) VALUES (1, 10, 19.99), (2, 20, 10), (3, 0, NULL)");
  }

  @ParameterizedTest
  @ValueSource(strings = {"id BIGINT PRIMARY KEY", "id BIGINT"})
  void writesChangeWhatDuckDbChanges(String id) throws SQLException, IOException {
    try (Oracle oracle = new Oracle()) {
      oracle.createTable("t", id + ", " + COLUMNS, List.of());
      oracle.createTable(
          "u",
          "k INT, v INT",
          List.of(List.of(1, 5), List.of(1, 6), List.of(3, 7), Arrays.asList(null, 8)));
      for (String sql : Oracle.statements("writes.sql")) {
        oracle.checkWrite(sql, "t");
      }
    }
  }

  @Test
  void upsertKeepsTheColumnsThatItDoesNotName() {
    assertThat(database.change("UPSERT INTO t (n, id) VALUES (11, 1), (40, 4), (41, 4)"))
        .isEqualTo(3);
    assertThat(
            database.change("UPSERT INTO t (id, s) SELECT id, 'n' || n::text FROM t WHERE id < 3"))
        .isEqualTo(2);
    assertThat(database.lines("SELECT id, n, price, s FROM t ORDER BY id"))
        .containsExactly("1|11|19.99|n11", "2|20|10.00|n20", "3|0|NULL|NULL", "4|41|NULL|NULL");
  }

  @Test
  void keysMayTakeEachOthersPlaces() {
    database.catalog.insert(
        "t",
        IntStream.range(4, 200)
            .mapToObj(id -> Arrays.<Object>asList(id, id, null, null, null, null, null))
            .toList());
    assertThat(database.change("UPDATE t SET id = id + 1")).isEqualTo(199);
    assertThat(database.change("UPDATE t SET id = 5 - id, n = id WHERE id IN (2, 3)")).isEqualTo(2);
    assertThat(database.lines("SELECT id, n, price FROM t ORDER BY id LIMIT 3"))
        .containsExactly("2|3|10.00", "3|2|19.99", "4|0|NULL");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          price | 1.230                             | 1.23
          price | -7                                | -7.00
          price | 1e-1                              | 0.10
          price | ' 2.5'                            | 2.50
          price | ROUND(19.99 * 1.1, 2)             | 21.99
          price | CAST(10 / 3.0 AS DECIMAL(5,2))    | 3.33
          n     | 2.0                               | 2
          n     | -2147483648                       | -2147483648
          x     | 0.1                               | 0.1
          day   | '2024-02-29'                      | 2024-02-29
          day   | TIMESTAMP '2024-02-29 00:00:00'   | 2024-02-29
          day   | NULL                              | NULL
          ok    | 1                                 | true
          s     | 1.50                              | 1.50
          price | 1.234                             | INVALID_VALUE: Column 'price' is DECIMAL(5,2), which cannot hold 1.234 exactly. To round, write CAST(... AS DECIMAL(5,2)).
          price | 9.999                             | cannot hold 9.999 exactly
          price | 19.99 * 1.1                       | cannot hold 21.989 exactly
          price | 1000                              | Cannot store column 'price': 1000
          price | '1.234'                           | Cannot store column 'price': '1.234'
          price | 'NaN'::DOUBLE                     | Cannot store column 'price': NaN
          n     | 1.5                               | Column 'n' is INT, which cannot hold 1.5 exactly
          n     | 2.5e0                             | cannot hold 2.5 exactly
          n     | 2147483648                        | Cannot store column 'n': 2147483648
          n     | NULL                              | INVALID_VALUE: Column 'n' cannot be NULL.
          x     | 9007199254740993                  | cannot hold 9007199254740993 exactly
          day   | TIMESTAMP '2024-02-29 00:00:00.000001' | cannot hold 2024-02-29 00:00:00.000001 exactly
          day   | 5                                 | Column 'day' is DATE, and cannot take a value of type INT.
          day   | TRUE                              | cannot take a value of type BOOLEAN
          ok    | 2                                 | cannot hold 2 exactly
          """)
  void aValueIsStoredExactlyOrRefused(String column, String value, String expected) {
    for (String sql :
        List.of("UPSERT INTO t (id, %s) VALUES (2, %s)", "UPDATE t SET %s = %s WHERE id >= 2")) {
      String statement = sql.formatted(column, value);
      if (expected.contains(" ")) {
        assertThat(database.failure(statement).replaceFirst("Line 1, column \\d+: ", ""))
            .contains(expected);
      } else {
        database.run("UPSERT INTO t VALUES (2, 0, 0, 0, '2000-01-01', false, '')");
        database.run(statement);
        assertThat(database.lines("SELECT " + column + " FROM t WHERE id = 2"))
            .containsExactly(expected);
      }
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          INSERT INTO t (id, n) VALUES (4, 1), (1, 1)     | DUPLICATE_KEY
          UPDATE t SET id = 7 WHERE id < 3                | DUPLICATE_KEY
          UPDATE t SET n = 100 / n                        | INVALID_VALUE
          UPDATE t SET price = price * 1.1                | INVALID_VALUE: Column 'price' is DECIMAL(5,2), which cannot hold 21.989
          INSERT INTO t (id, n) VALUES (4, 1), (5, 1.5)   | INVALID_VALUE: Line 1, column 42: Column 'n'
          INSERT INTO t (id) VALUES (4)                   | INVALID_VALUE: INSERT needs a value for column 'n', which cannot be NULL.
          UPSERT INTO t (n) VALUES (4)                    | INVALID_VALUE: UPSERT needs a value for column 'id', which is part of the key.
          INSERT INTO t VALUES (4, 1)                     | INVALID_REQUEST: Line 1, column 22: The row has 2 values for 7 columns.
          INSERT INTO t (id, n) SELECT 4                  | INVALID_REQUEST: The query has 1 value for 2 columns.
          INSERT INTO t (id, n, ID) VALUES (4, 1, 4)      | INVALID_REQUEST: Line 1, column 23: Column 'ID' is named twice.
          INSERT INTO t (id, n) VALUES (4, n)             | INVALID_REQUEST: Line 1, column 34: Column 'n' not found
          INSERT INTO t (id, n) VALUES (4, )              | INVALID_REQUEST: Line 1, column 34: Expected an expression
          INSERT INTO t (id, n) VALUES (DEFAULT, 4)       | INVALID_VALUE
          INSERT INTO t (id, n) VALUES (4, 1) ON CONFLICT | UNSUPPORTED: Line 1, column 37: Stoa does not support ON CONFLICT; use UPSERT.
          DELETE FROM missing                             | TABLE_NOT_FOUND: Line 1, column 13: There is no table 'missing'.
          UPDATE t SET nope = 1                           | INVALID_REQUEST: Line 1, column 14: Table 't' has no column 'nope'.
          UPDATE t SET n = nope                           | INVALID_REQUEST: Line 1, column 18: Column 'nope' not found
          UPDATE t SET n = 1 id = 2                       | INVALID_REQUEST: Line 1, column 20: Syntax error at 'id'.
          UPDATE t SET n = max(n)                         | INVALID_REQUEST: Line 1, column 8: An aggregate in SET must be in a subquery.
          UPDATE t SET n = (SELECT n FROM t)              | INVALID_VALUE
          UPDATE t SET n = u.n FROM t u                   | UNSUPPORTED: Line 1, column 22: Stoa does not support FROM here
          DELETE FROM t WHERE                             | INVALID_REQUEST: Line 1, column 20: Expected an expression
          DELETE FROM t WHERE n                           | INVALID_REQUEST: Line 1, column 21: WHERE clause must be a condition.
          DELETE FROM t WHER id = 1                       | INVALID_REQUEST: Line 1, column 20: Expected the end of the statement
          DELETE FROM t WHRE                              | INVALID_REQUEST: Line 1, column 15: The alias 'WHRE' has no use
          DELETE FROM t WHERE id > 0 LIMIT 1              | INVALID_REQUEST: Line 1, column 28: Expected the end of the statement
          DELETE FROM t WHERE id = 9) OR (true            | INVALID_REQUEST: Line 1, column 27: Expected the end of the statement
          DELETE FROM t WHERE id = 1 RETURNING id         | UNSUPPORTED: Line 1, column 28: Stoa does not support RETURNING.
          COMMIT                                          | UNSUPPORTED: Line 1, column 1: Stoa does not support COMMIT; each statement
          ROLLBACK                                        | UNSUPPORTED: Line 1, column 1: Stoa does not support ROLLBACK; each statement
          """)
  void aFailedStatementChangesNothing(String sql, String expected) {
    assertThat(database.failure(sql)).startsWith(expected);
    assertThat(database.catalog.table("t").commits(2)).hasSize(1);
    assertThat(database.catalog.openScans).hasValue(0);
  }

  @Test
  void aGivenKeyAndValuesNeedNoRead() {
    assertThat(database.change("UPDATE t SET n = 2 + 3, s = upper('a') WHERE 2 = id")).isOne();
    assertThat(database.change("DELETE FROM t WHERE id = 1.0")).isOne();
    assertThat(database.change("DELETE FROM t WHERE id = 9")).isZero();
    assertThat(database.catalog.snapshots).isEmpty();
    assertThat(database.lines("SELECT id, n, s FROM t")).containsExactly("2|5|A", "3|0|NULL");
  }

  @Test
  void explainShowsHowRowsAreFoundAndWritesNothing() {
    assertThat(database.explain("DELETE FROM t WHERE id = 1"))
        .startsWith("Delete from t by key, without reading");
    assertThat(database.explain("UPDATE t SET n = n + 1 WHERE id = 1"))
        .containsSubsequence("Update t (n) by key\n", "Look up t (in one tablet)", "key: 1");
    assertThat(database.explain("ANALYZE UPDATE t SET n = n + 1 WHERE price > 10"))
        .containsSubsequence(
            "Update t (n)\n",
            "columns: n + 1, $tablet, $oid",
            "cells patched: 0",
            "Nothing was written.");
    assertThat(database.explain("ANALYZE INSERT INTO t (id, n) SELECT id + 5, n FROM t"))
        .containsSubsequence("Insert into t (id, n)", "Scan t");
    assertThat(database.catalog.table("t").commits(2)).hasSize(1);
  }

  @Test
  void aLongListOfValuesIsPlannedOnceForEachKindOfExpression() {
    long misses = database.plans.misses();
    String rows =
        IntStream.range(4, 30_004)
            .mapToObj(
                id ->
                    "("
                        + id
                        + ", -1, "
                        + (id % 100 == 0 ? "CAST('2024-01-01' AS DATE)" : "NULL")
                        + ")")
            .collect(Collectors.joining(","));
    assertThat(database.change("INSERT INTO t (id, n, day) VALUES " + rows)).isEqualTo(30_000);
    assertThat(database.plans.misses()).isEqualTo(misses + 1);
    assertThat(database.lines("SELECT count(day), sum(n) FROM t")).containsExactly("300|-29970");
  }

  @Test
  void aLargeInsertIsALoad() {
    database.run("UPDATE t SET s = '" + "x".repeat(1 << 20) + "'");
    database.run("INSERT INTO t (id, n, s) SELECT id + 3, n, s FROM t");
    assertThat(database.catalog.loads).hasValue(0);
    assertThat(database.change("INSERT INTO t (s, n, id) SELECT s, n, id + 6 FROM t")).isEqualTo(6);
    assertThat(database.catalog.loads).hasValue(1);
    assertThat(database.lines("SELECT sum(id), count(s), count(price) FROM t"))
        .containsExactly("78|12|2");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "UPDATE t SET n = n + 1 WHERE id = 1",
        "UPDATE t SET n = n + 1 WHERE price > 15",
        "UPSERT INTO t (id, n) SELECT id, n + 1 FROM t WHERE id = 1",
        "UPSERT INTO t (id, n) VALUES (1, (SELECT n + 1 FROM t WHERE id = 1))"
      })
  void aStatementThatIsOvertakenStartsOver(String increment) {
    database.catalog.beforeCommit.add(
        () -> database.fresh(true).run("UPDATE t SET n = 100 WHERE id = 1"));
    assertThat(database.change(increment)).isOne();
    assertThat(database.catalog.conflicts).hasValue(1);
    assertThat(database.lines("SELECT n FROM t WHERE id = 1")).containsExactly("101");
  }

  @Test
  void clientsThatWantOneRowLoseNoIncrement() throws Exception {
    Callable<Long> increment = () -> database.change("UPDATE t SET n = n + 1 WHERE id = 3");
    ExecutorService clients = Executors.newFixedThreadPool(8);
    try {
      for (Future<Long> changed : clients.invokeAll(Collections.nCopies(400, increment))) {
        assertThat(changed.get()).isOne();
      }
    } finally {
      clients.shutdown();
    }
    assertThat(database.lines("SELECT n FROM t WHERE id = 3")).containsExactly("400");
  }

  @Test
  void aCancelledStatementDoesNotStartOver() {
    Execution execution = database.engine.newExecution();
    database.catalog.beforeCommit.add(
        () -> {
          database.fresh(true).run("UPDATE t SET n = 100 WHERE id = 1");
          execution.cancel();
        });
    assertThatThrownBy(
            () -> database.engine.execute("UPDATE t SET n = n + 1", null, execution, result -> {}))
        .hasMessageContaining("cancelled");
    assertThat(database.lines("SELECT sum(n) FROM t")).containsExactly("120");
  }

  @Test
  void aStatementThatIsSentAgainAppliesOnce() {
    String sql = "UPDATE t SET id = id + 10";
    RequestId.Builder request = RequestId.newBuilder().setClient(1).setSequence(1);
    assertThat(database.change(sql, request.build())).isEqualTo(3);
    assertThat(database.change(sql, request.setAttempt(1).build())).isEqualTo(3);
    assertThat(database.lines("SELECT min(id) FROM t")).containsExactly("11");
    assertThat(database.change(sql, request.setSequence(2).build())).isEqualTo(3);
    assertThat(database.lines("SELECT min(id) FROM t")).containsExactly("21");
  }
}
