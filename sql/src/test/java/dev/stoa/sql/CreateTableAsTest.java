package dev.stoa.sql;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class CreateTableAsTest {
  private final Database database = new Database();

  @BeforeEach
  void fill() {
    database.run("CREATE TABLE t (id INT, price DECIMAL(5,2))");
    database.run("INSERT INTO t VALUES (1, 1.50), (2, NULL), (2, 3)");
  }

  @Test
  void columnsComeFromTheQueryOrFromTheList() {
    assertThat(database.change("CREATE TABLE a AS SELECT id, sum(price) total FROM t GROUP BY id"))
        .isEqualTo(2);
    assertThat(database.lines("DESCRIBE a"))
        .containsExactly("id|INT|true|NULL|NULL", "total|DECIMAL(38,2)|true|NULL|NULL");
    assertThat(database.lines("SELECT * FROM a ORDER BY id")).containsExactly("1|1.50", "2|3.00");
    database.run(
        "CREATE TABLE b (k, PRIMARY KEY (k)) WITH (tablets = 3) AS SELECT DISTINCT id FROM t");
    assertThat(database.lines("SHOW CREATE TABLE b").get(0))
        .contains("(k INT NOT NULL, PRIMARY KEY (k))", "tablets = 3");
    database.run("CREATE TABLE c (n BIGINT DEFAULT 5) AS SELECT id FROM t WHERE id < 0");
    assertThat(database.lines("DESCRIBE c")).containsExactly("n|BIGINT|true|NULL|5");
  }

  @Test
  void aFailureLeavesNoTable() {
    assertThat(database.failure("CREATE TABLE a AS SELECT 1 / (id - 2) FROM t"))
        .startsWith("INVALID_VALUE");
    assertThat(database.failure("CREATE TABLE a (n INT) AS SELECT price FROM t"))
        .contains("'n'", "1.50");
    assertThat(database.failure("CREATE TABLE a (x, y) AS SELECT id FROM t"))
        .contains("The query has 1 columns");
    assertThat(database.failure("CREATE TABLE a AS SELECT id, id FROM t"))
        .startsWith("INVALID_REQUEST")
        .contains("'id'");
    assertThat(database.failure("CREATE TABLE a (x)")).endsWith("Column 'x' needs a type.");
    assertThat(database.lines("SHOW TABLES")).containsExactly("t");
  }

  @Test
  void anExistingTableIsLeftAlone() {
    assertThat(database.failure("CREATE TABLE T AS SELECT 1")).startsWith("TABLE_EXISTS");
    assertThat(database.change("CREATE TABLE IF NOT EXISTS t AS SELECT 1")).isZero();
    assertThat(database.lines("SELECT count(*) FROM t")).containsExactly("3");
  }
}
