package dev.stoa.it.trojan;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.trojan.TrojanOptions;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import org.junit.jupiter.api.Test;

class PostgresQueriesTest extends QueriesTest {
  PostgresQueriesTest() {
    super(Database.Kind.POSTGRESQL);
  }

  @Test
  void itsOwnSpellingsArePushedDown() throws SQLException {
    for (String condition :
        List.of(
            "d > '2020-03-01'::date",
            "d > date '2020-01-01' + interval '2 months'",
            "code = 'a'",
            "name < 'b'",
            "name LIKE '_'",
            "g != 1")) {
      String sql = "SELECT count(*) FROM t WHERE " + condition;
      db.assertColumnsServe(sql);
      assertThat(db.explain(sql)).contains("tests 1 of 1 conditions");
    }
    db.assertColumnsServe(
        "SELECT g, flag, sum(price) FROM t GROUP BY ROLLUP (g, flag)",
        "SELECT g, count(*) FILTER (WHERE flag) FROM t GROUP BY 1",
        "SELECT id FROM t WHERE name ILIKE 'b%'",
        "SELECT g ISNULL FROM t");
  }

  @Test
  void whatOnlyTheRowTableHasIsReadThere() throws SQLException {
    db.assertRowsServe(
        "SELECT row_to_json(t)::text FROM t",
        "SELECT ctid::text FROM t",
        "SELECT id, name, count(*) FROM t GROUP BY id ORDER BY id",
        "WITH t AS (SELECT 1 AS id) SELECT id FROM t");
  }

  @Test
  void textIsComparedOnlyAsItsCollationAllows() throws SQLException {
    db.execute(
        "CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false)",
        "CREATE COLLATION natural_order (provider = icu, locale = 'und')",
        "CREATE TABLE words (a text COLLATE caseless, b text COLLATE natural_order, \"user\" text)",
        "INSERT INTO words VALUES ('a', 'a', 'x'), ('A', 'B', 'x'), ('b', 'c', 'x')");
    db.trojan.create("words", TrojanOptions.defaults());
    db.assertColumnsServe(
        "SELECT count(*) FROM words WHERE a = 'a'",
        "SELECT count(*) FROM words GROUP BY a",
        "SELECT min(b), max(b) FROM words WHERE b < 'C'",
        "SELECT b FROM words WHERE user <> 'x' ORDER BY b");
  }

  @Test
  void aReadOnlyTransactionGetsItsAnswer() throws SQLException {
    try (Connection reader = db.connect()) {
      reader.setReadOnly(true);
      reader.setAutoCommit(false);
      assertThat(Database.compare(reader, "SELECT sum(price) FROM t")).isTrue();
      assertThat(Database.compare(reader, "SELECT id FROM t ORDER BY id")).isFalse();
    }
  }
}
