package dev.stoa.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.type.Schema;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class StatementsTest {
  private final Database database = new Database();

  @Test
  void createsDescribesAndDropsTables() {
    database.run(
        """
        create table Things ( -- a comment
          Id integer, "a ""b"" c" char(3) not null, price numeric(12, 2), x double precision null,
          /* another */ "from" bytea, at timestamp(3) without time zone, date date, ok bool, n int8,
          constraint things_key primary key (date, ID)) with (tablets = 3);
        """);
    database.run("CREATE TABLE IF NOT EXISTS things (other INT)");
    database.run("CREATE TABLE a (k TEXT PRIMARY KEY)");

    assertThat(database.lines("SHOW TABLES")).containsExactly("a", "Things");
    assertThat(database.lines("DESCRIBE THINGS"))
        .containsExactly(
            "Id|INT|false|2|NULL",
            "a \"b\" c|VARCHAR|false|NULL|NULL",
            "price|DECIMAL(12,2)|true|NULL|NULL",
            "x|DOUBLE|true|NULL|NULL",
            "from|VARBINARY|true|NULL|NULL",
            "at|TIMESTAMP|true|NULL|NULL",
            "date|DATE|false|1|NULL",
            "ok|BOOLEAN|true|NULL|NULL",
            "n|BIGINT|true|NULL|NULL");

    Schema schema = database.catalog.table("things").schema();
    String again = database.lines("SHOW CREATE TABLE things").get(0);
    database.run("DROP TABLE things");
    database.run("DROP TABLE IF EXISTS things");
    database.run(again);
    assertThat(database.catalog.table("things").schema()).isEqualTo(schema);
    assertThat(database.catalog.table("things").tablets()).isEqualTo(3);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "date", "value", "year", "count", "user", "time", "timestamp", "open", "close", "state",
            "position", "name", "end",
        "start", "rank", "interval", "order", "group", "desc", "left", "rows", "first", "limit",
            "offset", "values", "filter",
        "key", "table", "cast", "unknown", "full", "größe", "\"select\"", "\"two\r\nlines\\\""
      })
  void everydayWordsAreNames(String name) {
    database.run("CREATE TABLE # (# INT, other INT)".replace("#", name));
    database.catalog.insert(
        database.catalog.tableNames().get(0), List.of(List.of(1, 5), List.of(2, 6), List.of(2, 7)));
    String sql =
        "SELECT #, max(#.other), CASE WHEN # > 1 THEN # END AS x FROM # WHERE # >= 1 GROUP BY # ORDER BY # DESC LIMIT 5";
    assertThat(database.lines(sql.replace("#", name))).containsExactly("2|7|2", "1|5|NULL");
  }

  @Test
  void columnsAreNamedAsWrittenOrDeclared() {
    database.run("CREATE TABLE t (Price INT, d DATE)");
    assertThat(
            database
                .run(
                    "SELECT PRICE, price AS pRICE, count(*), (price + 1) *\n 2, sum(price * (1 - 0.5)), 'a', price::text, "
                        + "price IS NULL, CAST(price AS double precision), price IN (1, 2), extract(year FROM d), d + interval '1' day, "
                        + "CASE WHEN true THEN 1 END, -price, NOT true, (SELECT 1) FROM t GROUP BY t.price, d")
                .names())
        .containsExactly(
            "Price",
            "pRICE",
            "count(*)",
            "(price + 1) * 2",
            "sum(price * (1 - 0.5))",
            "'a'",
            "price::text",
            "price IS NULL",
            "CAST(price AS double precision)",
            "price IN (1, 2)",
            "extract(year FROM d)",
            "d + interval '1' day",
            "CASE WHEN true THEN 1 END",
            "-price",
            "NOT true",
            "(SELECT 1)");
    assertThat(database.run("SELECT * FROM (SELECT max(price + 7) FROM t)").names())
        .containsExactly("max(price + 7)");
    assertThat(database.run("SELECT * FROM (SELECT max(price + 8) FROM t)").names())
        .containsExactly("max(price + 8)");
    assertThat(database.run("VALUES (1, 2)").names()).containsExactly("col0", "col1");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      SELECT nope FROM t                        | INVALID_REQUEST: Line 1, column 8: Column 'nope' not found in any table.
      SELECT 'é😀', a FROM missing               | TABLE_NOT_FOUND: Line 1, column 21: There is no table 'missing'.
      DESCRIBE missing                          | TABLE_NOT_FOUND: There is no table 'missing'.
      SELECT a FROM t WHERE                     | INVALID_REQUEST: Line 1, column 22: Syntax error at the end of the statement.
      SELECT a, FROM t                          | INVALID_REQUEST: Line 1, column 11: Syntax error at 'FROM'.
      SELECT a, count(*) FROM t                 | INVALID_REQUEST: Line 1, column 8: Expression 'a' is not being grouped.
      SELECT a + s FROM t                       | INVALID_REQUEST: Line 1, column 8: Cannot apply + to [INT, VARCHAR].
      SELECT upper(a) FROM t                    | INVALID_REQUEST: Line 1, column 8: Cannot apply UPPER to [INT].
      SELECT sum(s) FROM t                      | INVALID_REQUEST: Line 1, column 8: Cannot apply 'SUM'
      SELECT a FROM t WHERE a = s               | INVALID_REQUEST: Cannot apply = to [INT, VARCHAR].
      SELECT a FROM t WHERE a                   | INVALID_REQUEST: Line 1, column 23: WHERE clause must be a condition.
      SELECT a FROM t WHERE a = 'x'             | INVALID_VALUE: 'x' is not a value of type INT
      SELECT DATE '2023-02-30'                  | INVALID_VALUE: Line 1, column 13: '2023-02-30' is not a value of type DATE
      SELECT 'open                              | INVALID_REQUEST: Line 1, column 8: This quote is never closed.
      SELECT 0x1F                               | INVALID_REQUEST: Line 1, column 8: This is not a number.
      SELECT 1; DROP TABLE t                    | INVALID_REQUEST: Line 1, column 11: A second statement begins here.
      SELEKT 1                                  | INVALID_REQUEST: Line 1, column 1: Expected SELECT
      ;                                         | INVALID_REQUEST: Line 1, column 1: Expected SELECT
      SELECT a FROM t LIMIT 1.5                 | INVALID_REQUEST: Line 1, column 23: Syntax error at '1.5'.
      SELECT a FROM t ORDER BY 2                | INVALID_REQUEST: Line 1, column 26: Ordinal out of range.
      SELECT stddev(a) FROM t                   | UNSUPPORTED: Line 1, column 8: Stoa does not support the function STDDEV.
      SELECT a FROM t WHERE rank() OVER () = 1  | INVALID_REQUEST: Line 1, column 23: A window function cannot be in WHERE. Compute it in a subquery.
      SELECT rank() FROM t                      | INVALID_REQUEST: Line 1, column 8: RANK needs OVER and a window.
      SELECT sum(a) OVER w FROM t               | INVALID_REQUEST: Line 1, column 8: There is no window 'w'.
      SELECT lenght('a')                        | UNSUPPORTED: Line 1, column 8: Stoa does not support the function LENGHT. Did you mean 'LENGTH'?
      SELECT INTERVAL '1' DAY                   | UNSUPPORTED: Line 1, column 8: Stoa supports an INTERVAL only added to
      SELECT a FROM t GROUP BY ROLLUP (a)       | UNSUPPORTED: Line 1, column 26: Stoa does not support the function ROLLUP.
      SELECT * FROM t SEMI JOIN t u ON true     | UNSUPPORTED: Line 1, column 17: Stoa does not support SEMI JOIN.
      SELECT (a, a) FROM t                      | UNSUPPORTED
      SELECT * FROM t FOR SYSTEM_TIME AS OF 1   | INVALID_REQUEST: Line 1, column 39: Expected a time in UTC
      SELECT * FROM t x FOR SYSTEM_TIME AS OF 1 | INVALID_REQUEST: Line 1, column 19: FOR SYSTEM_TIME goes right after
      SELECT * FROM n FOR SYSTEM_TIME AS OF NOW() | TABLE_NOT_FOUND: Line 1, column 15: There is no table 'n'.
      upsert into t values (1, '')              | INVALID_REQUEST: Table 't' has no primary key
      truncate t                                | UNSUPPORTED: Line 1, column 1: Stoa does not support TRUNCATE; use DELETE FROM.
      ALTER TABLE t SET (tablets = 2)           | INVALID_REQUEST: Line 1, column 20: The option 'tablets' is only for a new table.
      ALTER TABLE t SET (durability = 'none')   | INVALID_REQUEST: Line 1, column 33: Expected 'hsync' or 'hflush'
      ALTER TABLE t SET (colour = 1)            | UNSUPPORTED: Line 1, column 20: Stoa does not support the table option 'colour'
      SHOW HISTORY FOR t LIMIT 0                | LIMIT_EXCEEDED: Line 1, column 26: SHOW HISTORY lists 1 to 10000 commits
      ALTER TABLE t DROP PRIMARY KEY            | UNSUPPORTED: Line 1, column 15: Stoa does not support DROP PRIMARY KEY
      BEGIN                                     | UNSUPPORTED: Line 1, column 1: Stoa does not support BEGIN; each statement
      CREATE TABLE n (a UUID)                   | UNSUPPORTED: Line 1, column 19: Stoa does not support the type UUID
      CREATE TABLE n (a INT UNIQUE)             | UNSUPPORTED: Line 1, column 23: Stoa does not support UNIQUE on a column.
      CREATE TABLE n (a INT) WITH (history = 1) | INVALID_REQUEST: Line 1, column 40: Expected a duration
      CREATE TABLE n (a INT) WITH (tablets = 0) | INVALID_REQUEST: Line 1, column 30: A new table has 1 to 256 tablets, not 0.
      CREATE TABLE n (a INT, A INT)             | INVALID_REQUEST: Line 1, column 14: Two columns are named 'A'.
      CREATE TABLE n (a DECIMAL(39))            | INVALID_REQUEST: Line 1, column 19: DECIMAL(39,0) is not a type
      CREATE TABLE n (a INT PRIMARY KEY, b INT PRIMARY KEY) | INVALID_REQUEST: Line 1, column 42: A table has one primary key.
      DROP TABLE t, u                           | INVALID_REQUEST: Line 1, column 13: Expected the end of the statement
      """)
  void aFailureNamesItsPlaceAndCause(String sql, String expected) {
    database.run("CREATE TABLE t (a INT, s TEXT)");
    assertThat(database.failure(sql)).startsWith(expected).doesNotContain("\n");
    assertThat(database.lines("SHOW TABLES")).containsExactly("t");
  }

  @Test
  void positionsCountTheUsersLines() {
    assertThat(database.failure("SELECT 'a\nb',\n  -- note\n  nope")).contains("Line 4, column 3:");
  }

  @Test
  void limitsAreNamed() {
    assertThat(database.failure("SELECT " + "(".repeat(201) + "1" + ")".repeat(201)))
        .startsWith("LIMIT_EXCEEDED")
        .contains("200 levels");
    assertThat(database.failure("SELECT " + "CASE WHEN true THEN ".repeat(201)))
        .contains("200 levels");
    assertThat(database.failure("SELECT '" + "é".repeat(2 << 20) + "'")).contains("4 MiB");
    assertThat(database.failure("SELECT " + "1,".repeat(2_000_000) + "1"))
        .contains("memory budget");
    assertThat(database.failure("SELECT " + "x".repeat(256))).contains("255 characters");
    assertThat(database.failure("SELECT " + "NOT ".repeat(100_000) + "true"))
        .startsWith("LIMIT_EXCEEDED");
    assertThat(database.failure("SELECT 1" + " + 1".repeat(20_000))).contains("4096 operators");
    assertThat(database.failure("SELECT 1" + " + 1".repeat(1000))).startsWith("LIMIT_EXCEEDED");
    assertThat(database.failure("SELECT " + "coalesce(".repeat(40) + "1" + ", 2)".repeat(40)))
        .contains("terms");
    assertThat(database.lines("SELECT 1")).containsExactly("1");
  }
}
