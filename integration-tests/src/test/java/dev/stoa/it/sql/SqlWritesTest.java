package dev.stoa.it.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.DuplicateKeyException;
import dev.stoa.client.InvalidValueException;
import dev.stoa.client.LimitExceededException;
import dev.stoa.client.Result;
import dev.stoa.client.SnapshotExpiredException;
import dev.stoa.client.StoaClient;
import dev.stoa.it.SharedCluster;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** SQL's writes and history on real nodes. The language itself is tested in its module. */
class SqlWritesTest {
  private final StoaClient client = StoaClient.connect(SharedCluster.address());

  @BeforeEach
  void create() {
    change("CREATE TABLE sql_w (id INT PRIMARY KEY, n BIGINT, s TEXT) WITH (tablets = 3)");
    String values =
        IntStream.range(0, 1000).mapToObj(id -> "(" + id + ", 1)").collect(Collectors.joining(","));
    assertThat(change("INSERT INTO sql_w (id, n) VALUES " + values)).isEqualTo(1000);
  }

  @AfterEach
  void drop() {
    try (client) {
      change("DROP TABLE sql_w");
    }
  }

  @Test
  void rowsAreFoundByKeyAndByAddress() {
    assertThat(change("UPDATE sql_w SET s = 'five' WHERE id = 5")).isOne();
    assertThat(change("DELETE FROM sql_w WHERE id = 5000")).isZero();
    assertThat(change("DELETE FROM sql_w WHERE id = 6 AND n = 1")).isOne();
    assertThat(change("DELETE FROM sql_w WHERE id >= 500")).isEqualTo(500);
    assertThat(change("UPDATE sql_w SET n = id WHERE id % 2 = 1")).isEqualTo(250);
    assertThat(change("UPDATE sql_w SET id = id + 1")).isEqualTo(499);
    assertThat(query("SELECT n, s FROM sql_w WHERE id = 6")).containsExactly("5|five");
    assertThat(query("SELECT count(*) FROM sql_w WHERE id = 6")).containsExactly("1");
    assertThat(query("SELECT count(*) FROM sql_w WHERE id = 7")).containsExactly("0");

    assertThatThrownBy(() -> change("UPDATE sql_w SET id = id + 1, n = 0 WHERE id < 400"))
        .isInstanceOf(DuplicateKeyException.class);
    assertThatThrownBy(() -> change("UPDATE sql_w SET n = 1 / (id - 500)"))
        .isInstanceOf(InvalidValueException.class);
    assertThat(query("SELECT count(*), min(id), sum(n) FROM sql_w")).containsExactly("499|1|62749");
  }

  @Test
  void aTableWithoutAKeyIsChangedToo() {
    change("CREATE TABLE sql_bag (n INT, s TEXT)");
    assertThat(change("INSERT INTO sql_bag (n) SELECT id % 10 FROM sql_w")).isEqualTo(1000);
    assertThat(change("UPDATE sql_bag SET s = n::text WHERE n < 3")).isEqualTo(300);
    assertThat(change("DELETE FROM sql_bag WHERE s IS NULL OR s = '1'")).isEqualTo(800);
    assertThat(query("SELECT s, count(*) FROM sql_bag GROUP BY s ORDER BY s"))
        .containsExactly("0|100", "2|100");
    change("DROP TABLE sql_bag");
  }

  @Test
  void aKeyThatIsTooLongIsRefusedByItsColumn() {
    change("CREATE TABLE sql_long (n INT, s TEXT PRIMARY KEY)");
    String key = "'" + "k".repeat(5000) + "'";
    assertThatThrownBy(() -> change("INSERT INTO sql_long (s) VALUES (" + key + ")"))
        .isInstanceOf(LimitExceededException.class)
        .hasMessageContaining("column 's'");
    assertThat(change("DELETE FROM sql_long WHERE s = " + key)).isZero();
    change("DROP TABLE sql_long");
  }

  @Test
  void aLargeInsertIsALoadWhoseRowsCanChange() {
    assertThat(
            change(
                "INSERT INTO sql_w (id, n) SELECT 1000 * (a.id + 1) + b.id, 2 FROM sql_w a, sql_w b WHERE a.id < 300"))
        .isEqualTo(300_000);
    assertThat(query("SHOW HISTORY FOR sql_w LIMIT 1").get(0)).endsWith("|LOAD|300000|0|0");
    change("ALTER TABLE sql_w SET (auto_clean = false)");
    assertThat(change("UPDATE sql_w SET n = n + 1 WHERE id % 100 = 0")).isEqualTo(3010);
    assertThat(query("EXPLAIN ANALYZE SELECT sum(n) FROM sql_w WHERE id >= 1000"))
        .anyMatch(line -> line.contains("cells patched: 3000,"));
    assertThat(query("SELECT sum(n) FROM sql_w")).containsExactly("604010");
  }

  @Test
  void clientsThatWantOneRowLoseNoIncrement() throws Exception {
    Callable<Long> one = () -> change("UPDATE sql_w SET n = n + 1 WHERE id = 3");
    Callable<Long> several = () -> change("UPDATE sql_w SET n = n + 1 WHERE id < 10");
    ExecutorService clients = Executors.newFixedThreadPool(8);
    try {
      for (Future<Long> changed :
          clients.invokeAll(
              IntStream.range(0, 160).mapToObj(i -> i % 4 == 0 ? several : one).toList())) {
        assertThat(changed.get()).isPositive();
      }
    } finally {
      clients.shutdown();
    }
    assertThat(query("SELECT n FROM sql_w WHERE id IN (3, 4) ORDER BY id"))
        .containsExactly("161", "41");
  }

  @Test
  void thePastIsReadAndRestored() {
    change("UPDATE sql_w SET n = 5 WHERE id < 10");
    change("DELETE FROM sql_w WHERE id >= 100");
    List<String[]> history =
        query("SHOW HISTORY FOR sql_w").stream().map(line -> line.split("\\|", 2)).toList();
    assertThat(history)
        .map(commit -> commit[1])
        .containsExactly("WRITE|0|0|900", "WRITE|0|10|0", "WRITE|1000|0|0", "CREATE|0|0|0");
    String asOf = "SELECT sum(n) FROM sql_w FOR SYSTEM_TIME AS OF ";
    assertThat(history)
        .map(commit -> query(asOf + "TIMESTAMP '" + commit[0] + "'").get(0))
        .containsExactly("140", "1040", "1000", "null");
    assertThatThrownBy(() -> query(asOf + "DATE '2000-01-01'"))
        .isInstanceOf(SnapshotExpiredException.class);

    change("RESTORE TABLE sql_w TO TIMESTAMP '" + history.get(1)[0] + "'");
    change("DROP TABLE sql_w");
    change("UNDROP TABLE sql_w");
    assertThat(query("SELECT sum(n) FROM sql_w")).containsExactly("1040");
    assertThat(query("SHOW HISTORY FOR sql_w").get(0)).contains("|RESTORE|");
  }

  @CanIgnoreReturnValue
  private long change(String sql) {
    try (Result result = client.sql(sql)) {
      return result.changedRows().orElseThrow();
    }
  }

  private List<String> query(String sql) {
    try (Result result = client.sql(sql)) {
      int width = result.columns().size();
      return result.toList().stream()
          .map(
              row ->
                  IntStream.range(0, width)
                      .mapToObj(column -> String.valueOf(row.get(column)))
                      .collect(Collectors.joining("|")))
          .toList();
    }
  }
}
