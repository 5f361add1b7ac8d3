package dev.stoa.sql;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class HistoryTest {
  private final Database database = new Database();

  @BeforeEach
  void write() {
    database.run("CREATE TABLE t (id INT PRIMARY KEY, n INT)");
    database.run("INSERT INTO t VALUES (1, 10), (2, 20), (3, 30)");
    database.run("UPDATE t SET n = n + 1 WHERE id < 3");
    database.run("DELETE FROM t WHERE id = 1");
  }

  /** Returns the time of a commit, counting back from the latest. */
  private String time(int age) {
    String line = database.lines("SHOW HISTORY FOR t").get(age);
    return "TIMESTAMP '" + line.substring(0, line.indexOf('|')) + "'";
  }

  private String past(int age) {
    return "t FOR SYSTEM_TIME AS OF " + time(age);
  }

  @Test
  void eachTimeInTheHistoryIncludesItsCommit() {
    assertThat(database.lines("SHOW HISTORY FOR t"))
        .map(line -> line.substring(line.indexOf('|') + 1))
        .containsExactly("WRITE|0|0|1", "WRITE|0|2|0", "WRITE|3|0|0", "CREATE|0|0|0");
    assertThat(database.lines("SHOW HISTORY FOR t LIMIT 3")).hasSize(3);
    long misses = database.plans.misses();
    assertThat(IntStream.range(0, 4))
        .map(age -> database.lines("SELECT sum(t.n) FROM " + past(age)).get(0))
        .containsExactly("51", "62", "60", "NULL");
    assertThat(database.plans.misses()).isEqualTo(misses + 1);
  }

  @Test
  void eachReferenceHasItsOwnTime() {
    assertThat(
            database.lines(
                "SELECT * FROM %s a JOIN %s AS b USING (id) LEFT JOIN t ON t.id = a.id ORDER BY 1"
                    .formatted(past(2), past(1))))
        .containsExactly("1|10|11|NULL|NULL", "2|20|21|2|21", "3|30|30|3|30");
    assertThat(database.lines("SELECT n FROM " + past(2) + " WHERE id = 2")).containsExactly("20");
    assertThat(database.explain("SELECT n FROM " + past(2))).contains("Scan t as of 2");

    String loaded = past(2);
    database.run("INSERT INTO t SELECT * FROM " + loaded + " WHERE id NOT IN (SELECT id FROM t)");
    database.run("UPDATE t SET n = (SELECT n FROM " + loaded + " old WHERE old.id = t.id)");
    assertThat(database.lines("SELECT * FROM t ORDER BY id"))
        .containsExactly("1|10", "2|20", "3|30");
  }

  @Test
  void restoreAndUndropBringRowsBack() {
    database.run("RESTORE TABLE t TO " + time(2));
    database.run("DROP TABLE t");
    database.run("UNDROP TABLE t");
    assertThat(database.lines("SELECT sum(n) FROM t")).containsExactly("60");
    assertThat(database.lines("SHOW HISTORY FOR t").get(0)).contains("|RESTORE|");
  }

  @Test
  void aTimeOutsideTheHistoryIsRefused() {
    String asOf = "SELECT * FROM t FOR SYSTEM_TIME AS OF ";
    assertThat(database.failure(asOf + "NOW() - INTERVAL '1' MINUTE"))
        .startsWith("SNAPSHOT_EXPIRED")
        .contains(time(3).split("'", -1)[1] + " UTC, when it was created.");
    assertThat(database.failure(asOf + "DATE '0001-01-01'")).startsWith("SNAPSHOT_EXPIRED");
    assertThat(database.failure(asOf + "'9999-01-01 00:00:00'")).contains("is in the future");
    assertThat(database.failure("RESTORE TABLE t TO NOW() + INTERVAL 1 HOUR"))
        .contains("is in the future");
    assertThat(database.lines(asOf + "CURRENT_TIMESTAMP")).hasSize(2);

    String latest = time(0);
    database.run("ALTER TABLE t SET (history = '0s')");
    assertThat(database.failure(asOf + latest))
        .startsWith("SNAPSHOT_EXPIRED")
        .contains("'history'");
    assertThat(database.lines("SHOW HISTORY FOR t")).isEmpty();
  }

  @Test
  void optionsAreShownAsTheyAreWritten() {
    database.run(
        "CREATE TABLE u (a INT) WITH (History = '120m', tablets = 2, durability = 'hflush')");
    assertThat(database.lines("SHOW CREATE TABLE u").get(0))
        .endsWith("WITH (tablets = 2, history = '2h', durability = 'hflush', auto_clean = true)");
    database.run("ALTER TABLE u SET (auto_clean = false, history = '0d')");
    assertThat(database.lines("SHOW CREATE TABLE u").get(0))
        .endsWith("WITH (tablets = 2, history = '0s', durability = 'hflush', auto_clean = false)");
  }
}
