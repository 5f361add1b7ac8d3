package dev.stoa.it.trojan;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.it.trojan.Database.Kind;
import dev.stoa.trojan.Pushdown;
import dev.stoa.trojan.Refresh;
import dev.stoa.trojan.Trojan;
import dev.stoa.trojan.TrojanOptions;
import dev.stoa.trojan.TrojanResult;
import dev.stoa.trojan.TrojanStatus;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Whatever happens to a table, its columns give its rows or stand aside. */
@Timeout(120)
class FreshnessTest {
  private static final TrojanOptions SMALL = TrojanOptions.defaults().withSegmentRows(20);
  private static final String ALL = "SELECT * FROM t";

  private final Object commits = new Object();
  private Database db;

  @AfterEach
  void close() throws SQLException {
    db.close();
  }

  /**
   * Commits wait while two queries are compared; writes and refreshes go on. Each transaction keeps
   * the sum of n at zero, which a query can check at any time.
   */
  @ParameterizedTest
  @CsvSource({"H2, PRIMARY KEY", "H2, NOT NULL", "POSTGRESQL, PRIMARY KEY", "POSTGRESQL, NOT NULL"})
  void writesRollbacksAndRefreshesNeverShow(Kind kind, String key) throws Exception {
    create(kind, key);
    AtomicBoolean done = new AtomicBoolean();
    AtomicInteger refreshes = new AtomicInteger();
    List<Callable<Void>> others = new ArrayList<>();
    for (int number = 0; number < 2; number++) {
      int writer = number;
      Random random = new Random(2 * Long.getLong("test.seed", 0) + writer);
      AtomicInteger ids = new AtomicInteger(1000 + writer);
      others.add(() -> repeat(done, connection -> write(connection, random, writer, ids)));
      others.add(
          () ->
              repeat(
                  done,
                  connection ->
                      refreshes.addAndGet(
                          Trojan.on(connection).refresh("t").rebuilt() ? -1_000_000 : 1)));
    }
    ExecutorService threads = Executors.newCachedThreadPool();
    List<Future<Void>> running = others.stream().map(threads::submit).toList();
    threads.shutdown();
    int served = 0;
    try {
      for (int round = 0;
          round < 40
              || (Math.abs(refreshes.get()) < 20 && running.stream().noneMatch(Future::isDone));
          round++) {
        db.connection.setAutoCommit(round % 2 == 0);
        synchronized (commits) {
          // Each text is new, or H2 could give the row table's side an earlier result.
          served += db.compare("SELECT * FROM t WHERE id > -" + round) ? 1 : 0;
          served +=
              db.compare(
                      "SELECT s, SUM(n), COUNT(*) FROM t WHERE id > "
                          + round
                          + " GROUP BY s ORDER BY s")
                  ? 1
                  : 0;
        }
        for (String zero : List.of("SUM(n)", "COUNT(*) - (SELECT COUNT(*) FROM t)")) {
          try (TrojanResult result =
              db.trojan.query(
                  "SELECT " + zero + " FROM t a WHERE id > -" + round, Pushdown.ALWAYS)) {
            assertThat(result.next()).isTrue();
            assertThat(result.get(1)).as("%s: %s", zero, result.explanation()).isEqualTo(0L);
          }
        }
        db.connection.setAutoCommit(true);
      }
    } finally {
      done.set(true);
      for (Future<Void> other : running) {
        other.get();
      }
    }
    assertThat(served).isGreaterThanOrEqualTo(40);
    assertThat(refreshes).as("refreshes, none of which had to rebuild").hasPositiveValue();
    db.trojan.refresh("t");
    assertThat(db.trojan.status("t").pendingChanges()).isZero();
    db.assertColumnsServe(ALL);
  }

  @ParameterizedTest
  @EnumSource
  void columnsThatAreMadeBesideWritersMissNoWrite(Kind kind) throws Exception {
    create(kind, "PRIMARY KEY");
    for (int round = 0; round < 6; round++) {
      db.trojan.drop("t");
      AtomicBoolean done = new AtomicBoolean();
      Random random = new Random(round);
      AtomicInteger ids = new AtomicInteger(100_000 * (round + 1));
      FutureTask<Void> writer =
          new FutureTask<>(() -> repeat(done, connection -> write(connection, random, 0, ids)));
      new Thread(writer).start();
      try {
        db.trojan.create("t", TrojanOptions.defaults().withSegmentRows(2));
      } finally {
        done.set(true);
        writer.get();
      }
      db.assertColumnsServe("SELECT * FROM t WHERE id > -" + round);
    }
  }

  @ParameterizedTest
  @EnumSource
  void aTransactionSeesItsOwnWritesAndIsLeftOpen(Kind kind) throws SQLException {
    create(kind, "PRIMARY KEY");
    List<String> before = Database.lines(db.connection, ALL);
    db.connection.setAutoCommit(false);
    db.execute("DELETE FROM t WHERE id < 50", "INSERT INTO t VALUES (7, 7, 'own')");
    db.assertColumnsServe(ALL, ALL + " ORDER BY id", "SELECT a.id FROM t a JOIN t b ON a.id = b.n");
    assertThatThrownBy(() -> db.trojan.refresh("t")).hasMessageContaining("auto-commit");
    db.connection.rollback();

    assertThat(Database.lines(db.connection, ALL)).isEqualTo(before);
    db.assertColumnsServe(ALL);
  }

  @Test
  void aJoinThatRunsAgainHasItsEffectsOnce() throws SQLException {
    create(Kind.POSTGRESQL, "PRIMARY KEY");
    db.execute(
        "CREATE TABLE u AS SELECT 7 AS id",
        "CREATE FUNCTION touch() RETURNS INT LANGUAGE SQL"
            + " AS 'UPDATE t SET n = n + 1 WHERE id = 1 RETURNING n'");
    db.connection.setAutoCommit(false);
    try (TrojanResult result =
        db.trojan.query("SELECT touch() FROM t JOIN u ON u.id = t.id", Pushdown.ALWAYS)) {
      assertThat(result.explanation()).singleElement().asString().contains("changed while");
      assertThat(result.next()).isTrue();
      assertThat(result.get(1)).isEqualTo(1);
    }
    db.connection.commit();
    assertThat(Database.lines(db.connection, "SELECT SUM(n) FROM t")).endsWith("Long 1");
  }

  @ParameterizedTest
  @EnumSource
  void aRefreshRewritesOnlyTheSegmentsTouched(Kind kind) throws SQLException {
    create(kind, "PRIMARY KEY");
    db.execute(
        "DELETE FROM t WHERE id IN (3, 4, 70)",
        "INSERT INTO t VALUES (500, 0, 'gone')",
        "DELETE FROM t WHERE id = 500");

    Refresh refresh = db.trojan.refresh("t");

    assertThat(List.of(refresh.rebuilt(), refresh.changes(), refresh.segmentsWritten()))
        .containsExactly(false, 5L, 2);
    assertThat(Database.lines(db.connection, "SELECT DISTINCT segment_id FROM t_trojan"))
        .endsWith("Integer 2", "Integer 3", "Integer 5", "Integer 6", "Integer 7");
    db.assertColumnsServe(ALL);
  }

  @ParameterizedTest
  @EnumSource
  void truncatingIsNoticed(Kind kind) throws SQLException {
    create(kind, "PRIMARY KEY");
    db.execute("TRUNCATE TABLE t", "INSERT INTO t SELECT i, 5, 'again' FROM " + db.numbers(100));

    assertThat(db.compare(ALL)).isEqualTo(kind == Kind.POSTGRESQL);
    assertThat(db.trojan.refresh("t").rebuilt()).isEqualTo(kind == Kind.H2);
    db.assertColumnsServe(ALL);
  }

  @ParameterizedTest
  @EnumSource
  void aChangedDefinitionIsNoticedAndStopsNoWriter(Kind kind) throws SQLException {
    create(kind, "PRIMARY KEY");
    String update = "UPDATE t SET n = n + 1 WHERE id < 9";
    for (List<String> change :
        List.of(
            List.of("ALTER TABLE t ADD COLUMN more INT DEFAULT 4"),
            List.of("ALTER TABLE t ALTER COLUMN n SET DATA TYPE INT USING n * 2"),
            List.of("ALTER TABLE t RENAME COLUMN s TO other"),
            List.of(
                "ALTER TABLE t DROP COLUMN more", "ALTER TABLE t ADD COLUMN more INT DEFAULT 5"),
            kind == Kind.H2
                ? List.of("DROP TRIGGER t_trojan_changes")
                : List.of(
                    "ALTER TABLE t DISABLE TRIGGER trojan_changes",
                    update,
                    "ALTER TABLE t ENABLE ALWAYS TRIGGER trojan_changes"),
            List.of(
                "DROP TABLE t",
                "CREATE TABLE t (id INT PRIMARY KEY, n INT)",
                "INSERT INTO t VALUES (1, 1)"))) {
      db.execute(change.toArray(String[]::new));
      db.execute(update);
      db.assertRowsServe(ALL);
      assertThat(db.trojan.status("t").problem()).as("%s", change).isPresent();

      assertThat(db.trojan.refresh("t").rebuilt()).isTrue();
      db.execute(update);
      db.assertColumnsServe(ALL);
    }
  }

  @Test
  void triggersThatWriteElsewhereAreReplaced() throws SQLException {
    create(Kind.POSTGRESQL, "PRIMARY KEY");
    String schema = db.connection.getSchema();
    db.execute("CREATE TABLE next AS SELECT * FROM t");
    db.trojan.create("next", SMALL);
    for (List<String> change :
        List.of(
            List.of("DROP TABLE t", "ALTER TABLE next RENAME TO t"),
            List.of("ALTER SCHEMA " + schema + " RENAME TO moved", "SET search_path = moved"))) {
      db.execute(change.toArray(String[]::new));
      db.execute("UPDATE t SET n = n + 1");
      db.assertRowsServe(ALL);
      db.trojan.refresh("t");
      db.execute("UPDATE t SET n = n + 1");
      db.assertColumnsServe(ALL);
    }
  }

  @ParameterizedTest
  @EnumSource
  void createWaitsForAWriterThatTheTriggersMissed(Kind kind) throws Exception {
    db = new Database(kind);
    db.execute("CREATE TABLE t (id INT PRIMARY KEY, n INT)", "INSERT INTO t VALUES (1, 1)");
    try (Connection writer = db.connect()) {
      writer.setAutoCommit(false);
      Database.execute(writer, "UPDATE t SET n = 2");
      FutureTask<TrojanStatus> creating = new FutureTask<>(() -> db.trojan.create("t", SMALL));
      new Thread(creating).start();
      assertThatThrownBy(() -> creating.get(500, TimeUnit.MILLISECONDS))
          .isInstanceOf(TimeoutException.class);
      writer.commit();
      assertThat(creating.get().problem()).isEmpty();
    }
    db.assertColumnsServe(ALL);
  }

  @ParameterizedTest
  @EnumSource
  void aColumnWithAValueThatStoaLacksIsLeftToTheHost(Kind kind) throws SQLException {
    db = new Database(kind);
    db.execute("CREATE TABLE t (id INT, d DATE)", "INSERT INTO t VALUES (1, DATE '2020-01-01')");
    db.trojan.create("t", SMALL);
    db.execute("INSERT INTO t VALUES (2, DATE '12345-01-01')");
    db.assertRowsServe(ALL);

    db.trojan.refresh("t");

    assertThat(db.trojan.status("t").columnsLeftToHost())
        .singleElement()
        .asString()
        .isEqualToIgnoringCase("d");
    db.assertRowsServe(ALL);
    db.assertColumnsServe("SELECT id FROM t");
  }

  @ParameterizedTest
  @EnumSource
  void aDamagedOrMissingBlobSendsTheQueryToTheRowTable(Kind kind) throws SQLException {
    create(kind, "PRIMARY KEY");
    db.execute(
        "UPDATE t_trojan SET blob_data = (SELECT blob_data FROM t_trojan WHERE segment_id = 2 AND attribute_id = 2) WHERE segment_id = 1 AND attribute_id = 2",
        "DELETE FROM t_trojan WHERE segment_id = 3 AND attribute_id = 3");
    db.assertRowsServe("SELECT n FROM t", "SELECT s FROM t ORDER BY s");
    db.assertColumnsServe("SELECT id FROM t");
  }

  private void create(Kind kind, String key) throws SQLException {
    db = new Database(kind);
    db.execute(
        "CREATE TABLE t (id INT " + key + ", n INT, s VARCHAR(9))",
        "INSERT INTO t SELECT i, 0, 'old' FROM " + db.numbers(100));
    if (!key.contains("KEY")) {
      db.execute("INSERT INTO t SELECT * FROM t");
    }
    db.trojan.create("t", SMALL);
  }

  /** Each writer keeps to the ids of one parity, so that none waits for another. */
  private void write(Connection connection, Random random, int writer, AtomicInteger ids)
      throws SQLException {
    connection.setAutoCommit(false);
    int id = 2 * random.nextInt(50) + writer;
    int amount = random.nextInt(1, 9);
    switch (random.nextInt(3)) {
      case 0 ->
          Database.execute(
              connection,
              "UPDATE t SET s = 's" + amount + "' WHERE id IN (" + id + ", " + (id + 20) + ")");
      case 1 ->
          Database.execute(
              connection,
              "INSERT INTO t VALUES (" + ids.addAndGet(2) + ", " + amount + ", NULL)",
              "INSERT INTO t VALUES (" + ids.addAndGet(2) + ", -" + amount + ", 'new')");
      default ->
          Database.execute(
              connection,
              "DELETE FROM t WHERE MOD(id, 2) = "
                  + writer
                  + " AND (ABS(n) = "
                  + amount
                  + " OR id = "
                  + (id + 60)
                  + ")");
    }
    if (random.nextInt(4) == 0) {
      connection.rollback();
    } else {
      synchronized (commits) {
        connection.commit();
      }
    }
  }

  private interface Work {
    void run(Connection connection) throws SQLException;
  }

  private Void repeat(AtomicBoolean done, Work work) throws SQLException, InterruptedException {
    try (Connection connection = db.connect()) {
      while (!done.get()) {
        work.run(connection);
        Thread.sleep(5); // Leaves the reader a share of the cores.
      }
    }
    return null;
  }
}
