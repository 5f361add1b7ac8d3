package dev.stoa.it.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.protobuf.ByteString;
import dev.stoa.client.BulkLoad;
import dev.stoa.client.Column;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.core.block.BlockWriter;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import io.grpc.Context;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntConsumer;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Merges on nodes with so little memory that tables of a few megabytes do not fit. */
@Timeout(300)
class MergeTest {
  private static final PrivateCluster cluster = new PrivateCluster();
  private static final List<StorageNodeServer> nodes = new ArrayList<>();
  private static TestClient client;

  /** The join of the inputs as the latest write has left them. */
  private volatile Map<List<Object>, Long> expected = Map.of();

  @BeforeAll
  static void start() {
    ClusterConfig config =
        cluster.config().with(ClusterConfig.LOAD_MEMORY_BYTES, Integer.toString(8 << 20));
    nodes.add(cluster.startNode(config));
    nodes.add(cluster.startNode(config));
    client = cluster.closeLater(new TestClient(cluster.startCoordinator(config).address()));
  }

  @AfterEach
  void dropTables() {
    nodes.forEach(node -> node.afterEvolveStep(step -> {}));
    client.sdk().listTables().forEach(client.sdk()::dropTable);
  }

  @AfterAll
  static void stop() {
    cluster.close();
  }

  @Test
  void theLargeSideIsReusedWhicheverIsNamedFirstAndUnmatchedRowsAreCounted() {
    Random random = new Random(1);
    load(
        "a",
        "id INT PRIMARY KEY, k INT, noise BIGINT",
        2,
        40_000,
        id -> row(id, id % 1000 == 0 ? null : id % 100 == 1 ? id % 7 : 7, random.nextLong()));
    load(
        "b",
        "k BIGINT PRIMARY KEY, name VARCHAR, size DOUBLE",
        3,
        10,
        k -> row(k + 1, k == 2 ? null : "n" + k % 3, k / 4.0));
    client.execute("UPDATE a SET k = 9 WHERE id = 5");
    client.execute("DELETE FROM b WHERE k = 4");

    for (Job job : List.of(mergeAndCheck("a", "b", "ab"), mergeAndCheck("b", "a", "ba"))) {
      assertThat(job.getBytesWritten()).isLessThan(job.getBytesReused() / 10);
      assertThat(unmatched(job))
          .isEqualTo(
              Map.of(
                  "a",
                  client.number("SELECT COUNT(*) FROM a WHERE k IS NULL OR k IN (0, 4)"),
                  "b",
                  2L));
    }
    assertThat(client.table("ba").columns())
        .map(Column::name)
        .containsExactly("k", "name", "size", "id", "noise");
    assertThat(client.table("ba").get(5).orElseThrow().values()).startsWith(9L, "n2", 2.0, 5);
    client.verify();
  }

  @Test
  void keysThatAreStoredAsBitmapsAreMappedToo() {
    Random random = new Random(5);
    load(
        "a",
        "k VARCHAR, x INT",
        1,
        40_000,
        x -> row(random.nextInt(1000) > 0 ? "common" : x < 16_000 ? "rare" : "stray", x));
    load(
        "b",
        "k VARCHAR PRIMARY KEY, name VARCHAR, y INT",
        1,
        2,
        k -> row(k == 0 ? "common" : "rare", "n" + k, k));

    merge("a", "b", "ab", false); // Before any scan has left the pages in the cache, decoded.

    assertThat(count(client.rows("SELECT * FROM ab")).equals(new Inputs("a", "b").joined)).isTrue();
  }

  @Test
  void aKeyedSideThatFitsNoNodeIsAskedForDistinctKeys() {
    Random random = new Random(2);
    load(
        "a",
        "k VARCHAR, j INT, x INT",
        2,
        70_000,
        x -> row("k" + random.nextInt(61_000), x % 500 == 0 ? null : 1, x));
    load(
        "b",
        "k VARCHAR PRIMARY KEY, j INT, name VARCHAR",
        3,
        60_000,
        k -> row("k" + k, k % 300 == 0 ? null : k % 301 == 0 ? 2 : 1, "the name of " + k));

    Job job = mergeAndCheck("a", "b", "ab");

    assertThat(phases(job)).contains("distinction", "resolution");
    assertThat(job.getBytesReused()).isPositive();
  }

  @Test
  void aTableWithoutAKeyThatProvesUniqueLetsTheOtherBeReused() {
    load("a", "k INT, x INT", 2, 500, x -> row(x % 20, x));
    load("b", "k INT, y INT", 2, 19, k -> row(k, -k));
    assertThat(phases(mergeAndCheck("b", "a", "once"))).doesNotContain("filling");

    client.execute("INSERT INTO b VALUES (3, 3), (NULL, 0), (77, 0)");
    assertThat(phases(mergeAndCheck("b", "a", "twice"))).contains("counting", "filling");
  }

  @Test
  void aGeneralMergeDividesWhatDoesNotFitAndGetsThroughAKeyThatCannotBeDivided() {
    String padding = "p".repeat(200);
    load("a", "k INT, x VARCHAR", 1, 30_000, x -> row(x % 2 == 0 ? -1 : x % 9_001, x + padding));
    load(
        "b",
        "k INT, y VARCHAR",
        1,
        30_000,
        y -> row(y < 2 ? -1 : y % 2 == 0 ? 1 : 8_000 + y, y + padding));
    client.execute("DELETE FROM a WHERE k = 1");
    client.execute("INSERT INTO a VALUES (1, 'one'), (NULL, 'none')");

    mergeAndCheck("a", "b", "ab");
  }

  @Test
  void anAbsurdResultIsRefusedBeforeAnyOfItIsWritten() {
    load("a", "k INT, x INT", 1, 40_000, x -> row(7, x));
    load("b", "k INT, y INT", 1, 40_000, y -> row(7, y));

    Job job = merge("a", "b", "ab", false);

    assertThat(job.getError().getCode()).isEqualTo(ErrorCode.LIMIT_EXCEEDED);
    assertThat(job.getError().getMessage()).contains("1,600,000,000 rows", "(k = 7)");
    assertThat(job.getBytesWritten()).isZero();
  }

  @Test
  void pagesThatWouldHoldTooMuchAreCopiedIntoShorterOnes() {
    load(
        "a",
        "id INT PRIMARY KEY, k INT",
        1,
        20_000,
        id -> row(id, id % 400 == 0 && id < 16_000 ? 0 : 1 + id % 3));
    load(
        "b",
        "k INT PRIMARY KEY, text VARCHAR",
        1,
        4,
        k -> row(k, k == 0 ? "t".repeat(500_000) : "t" + k));
    writeDuringRounds(
        "a",
        "b",
        round ->
            client.execute(
                "DELETE FROM a WHERE id IN (%d, %d)".formatted(400 * round, 19_000 + round)));

    Job job = mergeAndCheckDropping("a", "b", "a");

    assertThat(job.getBytesReused()).isPositive();
    assertThat(client.table("a").get(8000).orElseThrow().values().get(2))
        .isEqualTo("t".repeat(500_000));
  }

  @Test
  @Tag("long")
  void aColumnThatFitsNoBlockTakesSeveralChunks() {
    Random random = new Random(3);
    ByteString[] values = new ByteString[12_000];
    Arrays.setAll(
        values,
        k -> {
          byte[] bytes = new byte[900];
          random.nextBytes(bytes);
          return ByteString.copyFrom(bytes);
        });
    try (PrivateCluster roomy = new PrivateCluster()) {
      roomy.startNode();
      TestClient small = client;
      client = roomy.closeLater(new TestClient(roomy.startCoordinator().address()));
      try {
        load("a", "k INT, x INT", 1, 90_000, x -> row(x % values.length, x));
        load("b", "k INT PRIMARY KEY, bytes VARBINARY", 1, values.length, k -> row(k, values[k]));
        assertThat(mergeAndCheck("a", "b", "ab").getBytesWritten())
            .isGreaterThan(BlockWriter.MAX_BLOCK_BYTES);
        client.verify();
      } finally {
        client = small;
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"k INT PRIMARY KEY", "k INT"})
  void laterRoundsBringInEveryWriteWithoutStartingAgain(String keyColumn) {
    Random random = new Random(4);
    load(
        "a",
        "id INT PRIMARY KEY, k INT, x INT",
        2,
        20_000,
        id -> row(id, id < 4000 ? id : random.nextInt(4000), id));
    load("b", keyColumn + ", y BIGINT", 2, 4000, k -> row(k, random.nextLong()));
    writeDuringRounds("a", "b", MergeTest::writeToBoth);

    Job job = mergeAndCheckDropping("a", "b", "a");

    assertThat(phases(job)).contains("changes").doesNotContain("filling");
    assertThat(job.getBytesWritten()).isLessThan(20_000 * Long.BYTES * 3 / 2);
    client.clean("a");
    assertThat(count(client.rows("SELECT * FROM a"))).isEqualTo(expected);
    client.verify();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void soDoThoseOfAGeneralMergeAndOfOneThatBecomesGeneral(int copies) {
    load("a", "id INT PRIMARY KEY, k INT, x INT", 2, 8000, id -> row(id, id % 2000, id));
    load("b", "k INT, y BIGINT", 3, 2000 * copies, y -> row(y % 2000, y));
    writeDuringRounds(
        "a",
        "b",
        round -> {
          writeToBoth(round);
          client.execute("INSERT INTO b VALUES (1000, " + round + ")");
        });

    assertThat(phases(mergeAndCheckDropping("a", "b", "ab"))).contains("changes", "filling");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "k INT PRIMARY KEY | false | DELETE FROM a WHERE k IN (3, 4) | 2 rows of 'b', such as (k = ",
        "k INT PRIMARY KEY | true | DELETE FROM a WHERE k = 3 OR id = 4 | 1 row of 'b', such as (k = 3)",
        "k INT PRIMARY KEY | true | DELETE FROM b WHERE k = 3 | 10 rows of 'a', such as (k = 3)",
        "k INT PRIMARY KEY | true | INSERT INTO b VALUES (-1, 0) | 1 row of 'b', such as (k = -1)",
        "k INT PRIMARY KEY | true | INSERT INTO a VALUES (-1, NULL) | 1 row of 'a', such as (k = NULL)",
        "k INT | true | UPDATE b SET k = NULL WHERE k = 3 | 10 rows of 'a', such as (k = 3), and 2 rows of 'b', such as (k = NULL)"
      })
  void droppingTheSourcesIsRefusedIfARowWouldBeLost(
      String keyColumn, boolean meanwhile, String write, String loss) {
    load("a", "id INT PRIMARY KEY, k INT", 2, 1000, id -> row(id, id % 100));
    load(
        "b", keyColumn + ", y INT", 2, keyColumn.contains("KEY") ? 100 : 200, y -> row(y % 100, y));
    if (meanwhile) {
      writeDuringRounds(
          "a",
          "b",
          round -> {
            if (round == 1) {
              client.execute(write);
            }
          });
    } else {
      client.execute(write);
    }

    assertThat(merge("a", "b", "ab", true).getError().getMessage()).contains(loss);
    assertThat(client.sdk().listTables()).containsExactly("a", "b");
  }

  @Test
  void columnsThatCannotBeJoinedAreRefused() {
    client.execute("CREATE TABLE a (k INT, x INT)");
    client.execute("CREATE TABLE b (k INT, x VARCHAR)");
    client.execute("CREATE TABLE c (z INT)");

    assertThatThrownBy(() -> merge("a", "c", "m", false))
        .hasMessageContaining("no column in common");
    assertThatThrownBy(() -> merge("a", "b", "m", false))
        .hasMessageContaining("'x' is INT in 'a' and VARCHAR in 'b'");
    assertThatThrownBy(() -> merge("a", "b", "m", false, "K"))
        .hasMessageContaining("'x', which ON does not name");
    assertThatThrownBy(() -> merge("a", "b", "m", false, "k", "K")).hasMessageContaining("twice");
    assertThatThrownBy(() -> merge("a", "c", "m", false, "k"))
        .hasMessageContaining("'c' has no column 'k'");
  }

  private static void writeToBoth(int round) {
    client.execute(
        "UPDATE a SET x = -x WHERE id BETWEEN %d AND %d".formatted(10 * round, 10 * round + 20));
    client.execute("UPDATE b SET y = %d WHERE k IN (15, %d)".formatted(round, 100 + round));
    client.execute(
        "INSERT INTO a VALUES (%d, %1$d, 0), (%d, 15, 0)".formatted(-round, -100 - round));
    client.execute("INSERT INTO b VALUES (%d, 0)".formatted(-round));
    client.execute("DELETE FROM a WHERE k = %d OR id = %d".formatted(200 + round, 5000 + round));
    client.execute("DELETE FROM b WHERE k = " + (200 + round));
  }

  /** Writes once in each of the first rounds, after the inputs were frozen for it. */
  private void writeDuringRounds(String first, String second, IntConsumer write) {
    AtomicInteger latest = new AtomicInteger();
    for (StorageNodeServer node : nodes) {
      node.afterEvolveStep(
          step -> {
            int round = step.getRound();
            if (step.hasMerge()
                && !step.getHeld()
                && round <= 3
                && latest.getAndSet(round) < round) {
              Context.ROOT.run(
                  () -> {
                    write.accept(round);
                    expected = new Inputs(first, second).joined;
                  });
            }
          });
    }
  }

  private Job mergeAndCheckDropping(String first, String second, String output) {
    Job job = merge(first, second, output, true);
    assertThat(job.getError().getMessage()).isEmpty();
    assertThat(expected).isNotEmpty();
    assertThat(count(client.rows("SELECT * FROM " + output)).equals(expected))
        .as("the output is the join")
        .isTrue();
    return job;
  }

  @CanIgnoreReturnValue
  private static Job mergeAndCheck(String first, String second, String output) {
    Inputs inputs = new Inputs(first, second);
    Job job = merge(first, second, output, false);
    assertThat(job.getError().getMessage()).isEmpty();
    assertThat(count(client.rows("SELECT * FROM " + output)).equals(inputs.joined))
        .as("the output is the join")
        .isTrue();
    assertThat(unmatched(job)).isEqualTo(inputs.unmatched);
    return job;
  }

  @CanIgnoreReturnValue
  private static Job merge(
      String first, String second, String output, boolean dropSource, String... on) {
    Evolution.Builder evolution =
        Evolution.newBuilder()
            .setDropSource(dropSource)
            .setMerge(
                Evolution.Merge.newBuilder()
                    .setFirst(first)
                    .setSecond(second)
                    .setOutput(output)
                    .addAllOn(List.of(on)));
    Job started =
        client.connection().admin().startJob(StartJobRequest.newBuilder().setEvolve(evolution));
    return client.connection().admin().awaitJob(started.getId(), running -> {});
  }

  private static Map<String, Long> unmatched(Job job) {
    return job.getUnmatchedList().stream()
        .collect(Collectors.toMap(Job.TableRows::getTable, Job.TableRows::getRows));
  }

  private static List<String> phases(Job job) {
    return job.getPhasesList().stream().map(Job.Phase::getName).toList();
  }

  private static Object[] row(Object... values) {
    return values;
  }

  private static void load(
      String table, String columns, int tablets, int rows, IntFunction<Object[]> row) {
    client.execute(
        "CREATE TABLE %s (%s) WITH (tablets = %d, auto_clean = false)"
            .formatted(table, columns, tablets));
    try (BulkLoad load = client.table(table).beginLoad()) {
      IntStream.range(0, rows).forEach(number -> load.addRow(row.apply(number)));
      load.commit();
    }
  }

  /** Counts equal rows, taking INT for BIGINT. */
  private static Map<List<Object>, Long> count(List<List<Object>> rows) {
    return rows.stream().collect(Collectors.groupingBy(MergeTest::widened, Collectors.counting()));
  }

  private static List<Object> widened(List<Object> row) {
    return row.stream()
        .map(value -> value instanceof Integer small ? (Object) small.longValue() : value)
        .map(value -> value instanceof byte[] bytes ? ByteString.copyFrom(bytes) : value)
        .toList();
  }

  /** The natural join of two tables as they are now, made row by row. */
  private static final class Inputs {
    final Map<List<Object>, Long> joined;
    final Map<String, Long> unmatched;

    Inputs(String first, String second) {
      List<String> own = client.table(first).columns().stream().map(Column::name).toList();
      List<String> other = client.table(second).columns().stream().map(Column::name).toList();
      List<String> on = own.stream().filter(other::contains).toList();
      List<String> rest = other.stream().filter(name -> !on.contains(name)).toList();
      Map<List<Object>, List<List<Object>>> byKey =
          client.rows("SELECT * FROM " + second).stream()
              .collect(Collectors.groupingBy(row -> project(row, other, on)));
      Set<List<Object>> matched = new HashSet<>();
      List<List<Object>> rows = new ArrayList<>();
      long alone = 0;
      for (List<Object> row : client.rows("SELECT * FROM " + first)) {
        List<Object> key = project(row, own, on);
        if (key.contains(null) || !byKey.containsKey(key)) {
          alone++;
        } else {
          matched.add(key);
          byKey
              .get(key)
              .forEach(
                  match ->
                      rows.add(
                          Stream.concat(row.stream(), project(match, other, rest).stream())
                              .toList()));
        }
      }
      byKey.keySet().removeAll(matched);
      this.joined = count(rows);
      this.unmatched =
          Map.of(first, alone, second, byKey.values().stream().mapToLong(List::size).sum());
    }

    private static List<Object> project(List<Object> row, List<String> names, List<String> wanted) {
      return widened(wanted.stream().map(name -> row.get(names.indexOf(name))).toList());
    }
  }
}
