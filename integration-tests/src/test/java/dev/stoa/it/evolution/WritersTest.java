package dev.stoa.it.evolution;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.client.Table;
import dev.stoa.client.TableNotFoundException;
import dev.stoa.it.SharedCluster;
import dev.stoa.it.cluster.TestClient;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Every write that is acknowledged while a table is being replaced is in what replaces it, once.
 */
@Timeout(300)
class WritersTest {
  private static final int ROWS = 200;
  private static final int EMPLOYEES = 10;

  /** How many writes each writer makes before the job, and after it unless its table has gone. */
  private static final int WRITES = 8;

  private static final AtomicInteger runs = new AtomicInteger();

  /** By id, the n that acknowledged writes have left. No two writers share an id. */
  private final Map<Long, Long> expected = new ConcurrentSkipListMap<>();

  private final CountDownLatch writing = new CountDownLatch(2);
  private volatile boolean evolved;

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      UNION TABLES $t, $more INTO $a DROP SOURCE                 | $a WHERE id >= 0
      UNION TABLES $more, $t INTO $t DROP SOURCE                 | $t WHERE id >= 0
      PARTITION TABLE $t INTO $a WHERE n % 2 = 0, $b DROP SOURCE | $a WHERE n % 2 = 0 UNION ALL SELECT id, n FROM $b WHERE n % 2 = 1
      DECOMPOSE TABLE $t INTO $a (id, employee, n, pad), $b (employee, address) DROP SOURCE | $a JOIN $b USING (employee) WHERE address = 'at ' ~ $b.employee
      MERGE TABLES $t, $bosses INTO $a DROP SOURCE               | $a WHERE boss = employee + 1
      MERGE TABLES $bosses, $t INTO $t DROP SOURCE               | $t
      MERGE TABLES $t, $skills INTO $a DROP SOURCE               | $a WHERE skill = 1
      RENAME TABLE $t TO $a                                      | $a
      ALTER TABLE $t ADD COLUMN extra INT NOT NULL DEFAULT 7     | $t WHERE extra = 7
      ALTER TABLE $t ADD COLUMN extra BIGINT AS n + id           | $t
      ALTER TABLE $t DROP COLUMN pad                             | $t
      ALTER TABLE $t RENAME COLUMN pad TO filler                 | $t
      ALTER TABLE $t ALTER COLUMN n TYPE DECIMAL(20,0)           | $t
      ALTER TABLE $t ALTER COLUMN id TYPE INT                    | $t
      ALTER TABLE $t ALTER PRIMARY KEY (employee, id)            | $t
      """)
  void noWriteIsLost(String statement, String outputs) {
    String prefix = "writers" + runs.incrementAndGet() + "_";
    try (TestClient client = new TestClient(SharedCluster.address())) {
      Consumer<String> sql = text -> client.execute(text.replace("$", prefix));
      create(sql, statement);
      client.clean(prefix + "t");
      Table table = client.table(prefix + "t");
      List<CompletableFuture<Void>> writers =
          List.of(
              start(step -> writeThroughSdk(table, step)),
              start(step -> writeThroughSql(sql, step)));
      try {
        Uninterruptibles.awaitUninterruptibly(writing);
        sql.accept(statement);
      } finally {
        evolved = true;
      }
      writers.forEach(CompletableFuture::join);

      assertThat(
              client.rows(("SELECT id, n FROM " + outputs).replace("$", prefix).replace("~", "||")))
          .map(
              row ->
                  Map.entry(((Number) row.get(0)).longValue(), ((Number) row.get(1)).longValue()))
          .containsExactlyInAnyOrderElementsOf(expected.entrySet());
      client.sdk().listTables().stream()
          .filter(name -> name.startsWith(prefix))
          .forEach(client.sdk()::dropTable);
    }
  }

  private void create(Consumer<String> sql, String statement) {
    String columns =
        " (id BIGINT PRIMARY KEY, employee INT NOT NULL, address VARCHAR, n BIGINT, pad VARCHAR)";
    sql.accept("CREATE TABLE $t" + columns + " WITH (tablets = 3)");
    sql.accept(
        "INSERT INTO $t VALUES "
            + values(ROWS, id -> "%s, %s, 'at %2$s', 0, 'pad'".formatted(id, id % EMPLOYEES)));
    LongStream.range(0, ROWS).forEach(id -> expected.put(id, 0L));
    if (statement.contains("$more")) {
      sql.accept("CREATE TABLE $more" + columns + " WITH (tablets = 2)");
      sql.accept(
          "INSERT INTO $more VALUES " + values(ROWS, id -> (-1 - id) + ", 0, 'at 0', 0, NULL"));
    } else if (statement.contains("$bosses")) {
      sql.accept("CREATE TABLE $bosses (employee INT PRIMARY KEY, boss INT) WITH (tablets = 2)");
      sql.accept("INSERT INTO $bosses VALUES " + values(EMPLOYEES, id -> id + ", " + (id + 1)));
    } else if (statement.contains("$skills")) {
      sql.accept("CREATE TABLE $skills (employee INT, skill INT) WITH (tablets = 2)");
      sql.accept(
          "INSERT INTO $skills VALUES " + values(2 * EMPLOYEES, id -> id / 2 + ", " + id % 2));
    }
  }

  private static String values(int rows, IntFunction<String> row) {
    return IntStream.range(0, rows).mapToObj(row).collect(Collectors.joining("), (", "(", ")"));
  }

  /** Inserts new rows, and sets the n of the row before. */
  private void writeThroughSdk(Table table, int step) {
    long id = ROWS + step / 2L;
    int employee = (int) (id % EMPLOYEES);
    Map<String, Object> row =
        Map.of("id", id, "employee", employee, "address", "at " + employee, "n", step);
    if (step % 2 == 0) {
      table.insert(row);
    } else {
      table.update(row);
    }
    expected.put(id, (long) step);
  }

  /** Increments rows in all tablets, and deletes others. Every employee keeps some. */
  private void writeThroughSql(Consumer<String> sql, int step) {
    if (step % 3 == 2) {
      long id = 2L * EMPLOYEES + step / 3 % (ROWS - 2 * EMPLOYEES);
      sql.accept("DELETE FROM $t WHERE id = " + id);
      expected.remove(id);
    } else {
      sql.accept("UPDATE $t SET n = n + 1 WHERE id < " + EMPLOYEES);
      LongStream.range(0, EMPLOYEES).forEach(id -> expected.merge(id, 1L, Long::sum));
    }
  }

  private CompletableFuture<Void> start(IntConsumer write) {
    return CompletableFuture.runAsync(
        () -> {
          int step = 0;
          try {
            try {
              while (step < WRITES) {
                write.accept(step++);
              }
            } finally {
              writing.countDown();
            }
            for (int after = 0; after < WRITES; after += evolved ? 1 : 0) {
              write.accept(step++);
            }
          } catch (TableNotFoundException gone) {
            // The refused write is not expected, so the check shows it if it applied all the same.
          }
        },
        task -> new Thread(task).start());
  }
}
