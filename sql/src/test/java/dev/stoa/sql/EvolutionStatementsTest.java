package dev.stoa.sql;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.TextFormat;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.api.Suggestion;
import dev.stoa.proto.api.TableExpression;
import dev.stoa.sql.syntax.SqlText;
import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What the statements ask of the cluster. */
class EvolutionStatementsTest {
  private final Database database = new Database();

  @BeforeEach
  void create() {
    database.run(
        "CREATE TABLE t (id INT PRIMARY KEY, \"a \"\"b\" VARCHAR, price DECIMAL(9,2), day DATE)");
  }

  private Evolution requestOf(String sql) {
    database.catalog.jobs.clear();
    assertThat(database.change(sql)).isZero();
    return database.catalog.jobs.get(0).getEvolve();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      copy table "a b" to c;                     | copy {table: 'a b' output: 'c'}
      Union Tables a, b, c Into a Drop Source    | union {tables: ['a', 'b', 'c'] output: 'a'} drop_source: true
      MERGE TABLES s, t INTO r                   | merge {first: 's' second: 't' output: 'r'}
      MERGE TABLES s, t INTO "on" ON (x, "y") DROP SOURCE | merge {first: 's' second: 't' output: 'on' on: ['x', 'y']} drop_source: true
      DECOMPOSE TABLE r INTO s (e, k), t (e, a)  | decompose {table: 'r' first {output: 's' columns: ['e', 'k']} second {output: 't' columns: ['e', 'a']}}
      ALTER TABLE t DROP COLUMN column           | drop_column {table: 't' column: 'column'}
      ALTER TABLE t RENAME COLUMN to TO "to 2"   | rename_column {table: 't' column: 'to' new_name: 'to 2'}
      ALTER TABLE t ALTER COLUMN type TYPE int8  | alter_column_type {table: 't' column: 'type' type {kind: TYPE_KIND_BIGINT}}
      ALTER TABLE t ALTER PRIMARY KEY (b, a)     | alter_primary_key {table: 't' columns: ['b', 'a']}
      """)
  void eachBecomesOneRequest(String sql, String expected) throws IOException {
    Evolution evolution = TextFormat.parse(expected, Evolution.class);
    assertThat(database.lines("EXPLAIN " + sql))
        .containsExactly(evolution.getOperatorCase().name());
    assertThat(database.catalog.jobs).isEmpty();
    assertThat(requestOf(sql)).isEqualTo(evolution);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '`',
      textBlock =
          """
      upper("a ""b") || '!'                       ; upper(c2) || '!'
      t.price * id                                ; c3 * c1
      CASE WHEN id IN (1, 2) THEN 'few' END       ; CASE WHEN c1 IN (1, 2) THEN 'few' ELSE NULL END
      EXTRACT(WEEK FROM day) + round(price, 1)    ; week(CAST(c4 AS TIMESTAMP)) + round(c3, 1)
      1 + 2                                       ; 3
      """)
  void anExpressionGoesToTheNodes(String written, String sent) {
    TableExpression expression =
        requestOf("ALTER TABLE t ADD COLUMN n VARCHAR AS " + written)
            .getAddColumn()
            .getExpression();
    assertThat(expression.getTableId()).isEqualTo(database.catalog.table("t").id());
    assertThat(new SqlText(id -> "c" + id).of(ScanWire.read(expression.getTree()))).isEqualTo(sent);
  }

  @Test
  void aConditionEndsAtItsOwnComma() {
    Evolution evolution =
        requestOf(
            "PARTITION TABLE t INTO b WHERE coalesce(id, 0) IN (1, 2) OR day IS NULL, c DROP SOURCE");
    assertThat(evolution.getDropSource()).isTrue();
    assertThat(evolution.getPartition().getRest()).isEqualTo("c");
    assertThat(
            new SqlText(id -> "c" + id)
                .of(ScanWire.read(evolution.getPartition().getCondition().getTree())))
        .endsWith("IN (1, 2) OR c4 IS NULL");
  }

  @Test
  void defaultsAreShownAsTheyCanBeWritten() {
    database.run(
        """
        CREATE TABLE d (a INT DEFAULT -5 NOT NULL, b VARCHAR DEFAULT 'it''s', c DOUBLE DEFAULT 'NaN',
          e DECIMAL(5,2) DEFAULT 1, f DATE DEFAULT '2024-02-29', g BOOLEAN DEFAULT true,
          h VARBINARY DEFAULT X'00ff', i BIGINT DEFAULT -9223372036854775808, j INT DEFAULT NULL)
        """);
    assertThat(database.lines("DESCRIBE d"))
        .map(line -> line.substring(line.lastIndexOf('|') + 1))
        .containsExactly(
            "-5",
            "'it''s'",
            "'NaN'",
            "1.00",
            "DATE '2024-02-29'",
            "true",
            "X'00ff'",
            "-9223372036854775808",
            "NULL");
    Schema schema = database.catalog.table("d").schema();
    String again = database.lines("SHOW CREATE TABLE d").get(0);
    database.run("DROP TABLE d");
    database.run(again);
    assertThat(database.catalog.table("d").schema()).isEqualTo(schema);

    database.run("INSERT INTO d (a, b, j) VALUES (DEFAULT, DEFAULT, DEFAULT)");
    assertThat(database.lines("SELECT a, b, j FROM d")).containsExactly("-5|it's|NULL");
  }

  @Test
  void suggestionsAreStatementsWithFreeNames() {
    database.run("CREATE TABLE T_REST (a INT)");
    database.catalog.suggestions.add(
        Suggestion.newBuilder()
            .setDeterminant("a \"b")
            .addDependents("day")
            .setDistinctValues(7)
            .setBytesSaved(900)
            .build());
    String statement =
        "DECOMPOSE TABLE t INTO t_rest_2 (id, \"a \"\"b\", price), \"t_a \"\"b\" (\"a \"\"b\", day)";
    assertThat(database.lines("suggest decomposition for T")).containsExactly(statement + "|900|7");
    assertThat(requestOf(statement).getDecompose().getSecond().getColumnsList())
        .containsExactly("a \"b", "day");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      COPY t TO u                                       | INVALID_REQUEST: Line 1, column 6: Expected 'TABLE'
      COPY TABLE t TO u DROP SOURCE                     | UNSUPPORTED: Line 1, column 19: Stoa does not support DROP SOURCE for a copy
      UNION TABLES t INTO u                             | INVALID_REQUEST: Line 1, column 16: Expected ','
      MERGE INTO t USING u ON true                      | UNSUPPORTED: Line 1, column 1: Stoa does not support MERGE INTO
      DECOMPOSE TABLE t INTO a (id), b ()               | INVALID_REQUEST: Line 1, column 35: Expected a column's name
      PARTITION TABLE t INTO a WHERE id > 1             | INVALID_REQUEST: Line 1, column 38: Expected ',' and a table
      PARTITION TABLE t INTO a WHERE id, b              | INVALID_REQUEST: Line 1, column 32: The condition must be a BOOLEAN, not INT.
      PARTITION TABLE t INTO a WHERE nope > 1, b        | INVALID_REQUEST: Line 1, column 32: Column 'nope' not found
      PARTITION TABLE u INTO a WHERE id > 1, b          | TABLE_NOT_FOUND: Line 1, column 17: There is no table 'u'.
      PARTITION TABLE t INTO a WHERE id IN (SELECT 1), b | UNSUPPORTED: Line 1, column 32: This is computed from one row at a time
      ALTER TABLE t ADD COLUMN n BIGINT AS sum(id)      | UNSUPPORTED: Line 1, column 38: This is computed from one row at a time
      ALTER TABLE t ADD COLUMN n INT AS (SELECT max(id) FROM t) | UNSUPPORTED: Line 1, column 35: This is computed from one row at a time
      ALTER TABLE t ADD COLUMN n INT AS md5(id)         | UNSUPPORTED: Line 1, column 35: Stoa does not support the function MD5.
      ALTER TABLE t ADD COLUMN n INT DEFAULT 1.5        | INVALID_VALUE: Line 1, column 40: Column 'n' is INT, which cannot hold 1.5 exactly.
      ALTER TABLE t ADD COLUMN n DATE DEFAULT now()     | INVALID_REQUEST: Line 1, column 41: Expected a literal after DEFAULT
      ALTER TABLE t DROP COLUMN day, DROP COLUMN price  | UNSUPPORTED: Line 1, column 30: Stoa does not support several changes
      EXPLAIN ANALYZE COPY TABLE t TO u                 | UNSUPPORTED: Line 1, column 17: Stoa does not support EXPLAIN ANALYZE
      """)
  void aMistakeIsNamedBeforeAnythingStarts(String sql, String expected) {
    assertThat(database.failure(sql)).startsWith(expected);
    assertThat(database.catalog.jobs).isEmpty();
  }

  @Test
  void explainChangesNoTable() {
    assertThat(database.explain("RENAME TABLE t TO u")).startsWith("Rename t to u");
    assertThat(database.explain("DROP TABLE t")).startsWith("Drop t");
    assertThat(database.explain("SUGGEST DECOMPOSITION FOR t")).startsWith("Find the columns of t");
    assertThat(database.lines("SHOW TABLES")).containsExactly("t");
    assertThat(database.catalog.jobs).isEmpty();
  }
}
