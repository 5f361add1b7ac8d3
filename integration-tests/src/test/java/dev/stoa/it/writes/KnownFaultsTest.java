package dev.stoa.it.writes;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.BulkLoad;
import dev.stoa.client.Result;
import dev.stoa.client.Row;
import dev.stoa.client.Table;
import dev.stoa.client.internal.Optimes;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.key.KeyHash;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.it.cluster.RestartableCluster;
import dev.stoa.it.cluster.TestClient;
import dev.stoa.proto.api.CleaningMode;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Kinds of wrong answer and lost data that other column stores have shipped. */
@Timeout(300)
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class KnownFaultsTest {
  private final RestartableCluster cluster = new RestartableCluster(Map.of());
  private final TestClient client = cluster.client();

  @AfterEach
  void dropTable() {
    client.execute("DROP TABLE IF EXISTS t");
  }

  @AfterAll
  void stop() {
    cluster.close();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 2})
  void aNanIsNotPrunedAway(int nanId) {
    Table table = create("x DOUBLE");
    for (int id = 0; id < 3; id++) {
      table.insert(Map.of("id", id, "x", id == nanId ? Double.NaN : 7.5));
    }
    inEveryLayout(
        () -> {
          assertThat(ids("x <> 7.5")).containsExactly(nanId);
          assertThat(ids("x < 8")).hasSize(2).doesNotContain(nanId);
        });
  }

  @Test
  void textIsPrunedInTheOrderOfItsBytes() {
    create("s VARCHAR");
    List<String> texts = List.of("m", Character.toString(0xFF21), Character.toString(0x1F600));
    client.execute(
        "INSERT INTO t VALUES (0, '%s'), (1, '%s'), (2, '%s')".formatted(texts.toArray()));
    inEveryLayout(
        () -> {
          texts.forEach(
              text -> assertThat(ids("s = '" + text + "'")).containsExactly(texts.indexOf(text)));
          assertThat(client.column("SELECT s FROM t ORDER BY s")).isEqualTo(texts);
        });
  }

  @Test
  void aFilterSeesTheNewValueAndNotTheOld() {
    create("s VARCHAR");
    client.execute("INSERT INTO t VALUES (4, 'open')");
    client.clean("t");
    client.execute("UPDATE t SET s = 'shut'");
    inEveryLayout(
        () -> {
          assertThat(ids("s = 'open'")).isEmpty();
          assertThat(ids("s = 'shut'")).containsExactly(4);
        });
  }

  @Test
  void aValueThatLeavesItsPagesRangeIsFound() {
    load(create("price INT"), 1000, id -> id);
    client.execute("UPDATE t SET price = 9000 WHERE id = 5");
    inEveryLayout(
        () -> {
          assertThat(ids("price > 5000")).containsExactly(5);
          assertThat(ids("price = 5")).isEmpty();
        });
  }

  @Test
  void deletedRowsCountForNeitherLimitsNorAggregates() {
    create("n INT");
    client.execute(
        IntStream.rangeClosed(1, 20)
            .mapToObj(id -> "(" + id + ", 0)")
            .collect(Collectors.joining(", ", "INSERT INTO t VALUES ", "")));
    client.clean("t");
    client.execute("DELETE FROM t WHERE id <= 8");
    inEveryLayout(
        () -> {
          assertThat(client.column("SELECT id FROM t LIMIT 5"))
              .hasSize(5)
              .allMatch(id -> (int) id > 8);
          assertThat(client.rows("SELECT COUNT(*), MIN(id) FROM t"))
              .containsExactly(List.of(12L, 9));
        });
  }

  @Test
  void aColumnThatAStripeLacksIsNull() {
    create("g INT");
    client.execute("INSERT INTO t (id) VALUES (1)");
    client.clean("t");
    client.execute("INSERT INTO t VALUES (2, 40), (3, 50)");
    inEveryLayout(
        () -> {
          assertThat(ids("g NOT IN (40)")).containsExactly(3);
          assertThat(ids("g NOT IN (40, NULL)")).isEmpty();
          assertThat(ids("g IS DISTINCT FROM 40")).containsExactly(1, 3);
        });
  }

  /** A read ahead of the wall clock stops a node's clock there: only its counter moves. */
  @Test
  void aKeyInsertedAgainOnAFrozenClockInheritsNothing() {
    try (RestartableCluster frozen = new RestartableCluster(Map.of())) {
      TestClient own = frozen.client();
      own.execute(
          "CREATE TABLE t (id INT PRIMARY KEY, name VARCHAR, score INT) WITH (tablets = 1)");
      Instant ahead = Instant.now().plusSeconds(55);
      var table = own.connection().table("t");
      try (var rows =
          own.connection()
              .scan(
                  table,
                  ScanSpec.select(null, List.of(Expressions.OID)),
                  Optimes.of(ahead.toEpochMilli() * 1000))) {
        assertThat(rows.next()).isNull();
      }

      own.execute("INSERT INTO t VALUES (6, 'a', 70)");
      assertThat(own.table("t").history(1).get(0).snapshot().time()).isAfter(ahead.minusMillis(1));
      own.clean("t");
      own.execute("UPDATE t SET score = 71");
      own.execute("DELETE FROM t");
      own.execute("INSERT INTO t (id, name) VALUES (6, 'b')");

      inEveryLayout(
          frozen,
          () ->
              assertThat(own.rows("SELECT * FROM t")).containsExactly(Arrays.asList(6, "b", null)));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"PROGRESSIVE", "EAGER"})
  void writesDuringACleaningStand(CleaningMode mode) {
    create("n INT");
    client.execute("INSERT INTO t VALUES (1, 1), (2, 2), (3, 3)");
    AtomicBoolean paused = new AtomicBoolean();
    cluster
        .nodes()
        .forEach(
            node ->
                node.afterCleaningInputs(
                    tablet -> {
                      if (!paused.getAndSet(true)) {
                        client.execute("UPDATE t SET n = 10 WHERE id = 1");
                        client.execute("DELETE FROM t WHERE id = 2");
                        client.execute("INSERT INTO t VALUES (4, 40)");
                      }
                    }));
    client.clean("t", mode);
    inEveryLayout(
        () -> assertThat(client.column("SELECT n FROM t ORDER BY id")).containsExactly(10, 3, 40));
  }

  @Test
  void cleaningKeepsTheWinnerOfTwoWritesToOneCell() {
    Table table = create("n INT");
    int rows = 50;
    load(table, rows, id -> 0);
    for (int id = 0; id < rows; id++) {
      Map<String, Integer> first = Map.of("id", id, "n", 1);
      Map<String, Integer> second = Map.of("id", id, "n", 2);
      try (Workers workers = new Workers()) {
        workers.repeat(1, round -> table.update(first));
        workers.repeat(1, round -> table.update(second));
      }
    }
    List<Object> winners = client.column("SELECT n FROM t ORDER BY id");
    assertThat(winners).hasSize(rows).isSubsetOf(1, 2);
    inEveryLayout(
        () -> assertThat(client.column("SELECT n FROM t ORDER BY id")).isEqualTo(winners));
  }

  /** The rows are far more than the connections can buffer. */
  @Test
  void aScanThatLosesItsNodesGivesEachRowOnce() {
    int rows = 40_000;
    client.execute("CREATE TABLE t (id INT PRIMARY KEY, s VARCHAR) WITH (tablets = 2)");
    load(client.table("t"), rows, id -> id + "x".repeat(1000));
    Set<Integer> seen = new HashSet<>();
    try (Result result = client.table("t").scan().execute()) {
      for (Row row : result) {
        if (seen.isEmpty()) {
          cluster.restartNodes();
          client.execute("INSERT INTO t VALUES (-1, 'later than the scan')");
        }
        assertThat(seen.add(row.getInt("id"))).isTrue();
      }
      assertThat(seen).hasSize(rows);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 8})
  void aSumBeyondBigintIsExact(int tablets) {
    client.execute(
        "CREATE TABLE t (id INT PRIMARY KEY, n BIGINT) WITH (tablets = " + tablets + ")");
    client.execute(
        "INSERT INTO t VALUES (1, 6000000000000000000), ("
            + keyOnAnotherNode(1)
            + ", 6000000000000000000)");
    inEveryLayout(
        () ->
            assertThat(client.rows("SELECT SUM(n), AVG(n) FROM t"))
                .containsExactly(List.of(new BigDecimal("12000000000000000000"), 6e18)));
  }

  /** Returns a key that another node serves, or just another key if one node has the table. */
  private int keyOnAnotherNode(int key) {
    return IntStream.range(key + 1, 100)
        .filter(other -> !nodeOf(other).equals(nodeOf(key)))
        .findFirst()
        .orElse(key + 1);
  }

  private String nodeOf(int key) {
    BatchBuilder keys = new BatchBuilder(List.of(DataType.INT));
    keys.appendRow(List.of(key));
    long hash = KeyHash.tabletHash(KeyHash.of(OrderedForm.encode(keys.build().columns(), 1), 0));
    return client.connection().table("t").routes().stream()
        .filter(route -> hash <= Integer.toUnsignedLong(route.getLastHash()))
        .findFirst()
        .orElseThrow()
        .getNode();
  }

  @CanIgnoreReturnValue
  private Table create(String column) {
    client.execute(
        "CREATE TABLE t (id INT PRIMARY KEY, "
            + column
            + ") WITH (tablets = 1, auto_clean = false)");
    return client.table("t");
  }

  private static void load(Table table, int rows, IntFunction<Object> value) {
    try (BulkLoad load = table.beginLoad()) {
      IntStream.range(0, rows).forEach(id -> load.addRow(id, value.apply(id)));
      load.commit();
    }
  }

  private List<Object> ids(String condition) {
    return client.column("SELECT id FROM t WHERE " + condition + " ORDER BY id");
  }

  private void inEveryLayout(Runnable check) {
    inEveryLayout(cluster, check);
  }

  /** Checks the table as it is, replayed from its appendix, cleaned, and then read afresh. */
  private static void inEveryLayout(RestartableCluster servers, Runnable check) {
    check.run();
    servers.restartNodes();
    check.run();
    servers.client().clean("t");
    check.run();
    servers.restartNodes();
    check.run();
  }
}
