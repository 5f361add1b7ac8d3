package dev.stoa.it.model;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.client.BulkLoad;
import dev.stoa.client.Table;
import dev.stoa.it.cluster.RestartableCluster;
import dev.stoa.it.cluster.TestClient;
import dev.stoa.it.writes.Workers;
import dev.stoa.node.server.StorageNodeServer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.BiPredicate;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The model for segments, which the few keys of {@link ModelTest} would never reach. While clients
 * write, one statement asks for the same rows twice: by a range of a column, and by an expression
 * that only a plain scan can test.
 */
@Timeout(600)
class AdaptiveModelTest {
  private static final int ROWS = 140_000;
  private static final int DOMAIN = 50_000;
  private static final Pattern USED = Pattern.compile("segments used: [1-9]");

  @Test
  @Tag("long")
  void everyStrategyAndModelGivesThePlainScansAnswer() {
    check(
        Long.getLong("test.seed", 1),
        1,
        (strategy, model) -> strategy.equals("segment") == model.equals("dice"));
  }

  @Tag("long")
  @ParameterizedTest(name = "seed {0}")
  @ValueSource(longs = {2, 3, 4})
  void alsoInEveryPairAndForLonger(long seed) {
    check(seed, 5, (strategy, model) -> true);
  }

  private static void check(long seed, int rounds, BiPredicate<String, String> chosen) {
    Random random = new Random(seed);
    try (RestartableCluster cluster = new RestartableCluster(Map.of())) {
      TestClient client = cluster.client();
      for (String model : List.of("apm", "dice")) {
        for (String strategy : List.of("auto", "segment", "replicate")) {
          if (!chosen.test(strategy, model)) {
            continue;
          }
          String table = strategy + "_" + model;
          client.execute(
              "CREATE TABLE %s (id INT PRIMARY KEY, k INT, s VARCHAR) WITH (tablets = 2, adaptive = '%s', adaptive_model = '%s')"
                  .formatted(table, strategy, model));
          load(client.table(table), random);
          Random writing = new Random(random.nextLong());
          try (Workers workers = new Workers()) {
            workers.meanwhile(round -> write(client.table(table), writing));
            for (int round = 0; round < rounds; round++) {
              learn(cluster, table, random);
              cluster.restartNode(random.nextInt(RestartableCluster.NODES));
              learn(cluster, table, random);
              client.clean(table);
              learn(cluster, table, random);
              if (round == 2) {
                client.split(table);
              }
              client.collectGarbage();
            }
          }
          client.execute("DROP TABLE " + table);
        }
      }
    }
  }

  /** Compares answers until segments have given several. */
  private static void learn(RestartableCluster cluster, String table, Random random) {
    TestClient client = cluster.client();
    for (int query = 0, served = 0; served < 5; query++) {
      assertThat(query).as("queries of %s before segments are used", table).isLessThan(500);
      int from = random.nextInt(8) * (DOMAIN / 8) + random.nextInt(100);
      String column = random.nextBoolean() ? "k" : "s";
      String test =
          column.equals("k")
              ? " BETWEEN " + from + " AND " + (from + 30)
              : " IN ('" + text(from) + "', '" + text(from + 7) + "')";
      String select = "SELECT COUNT(*), SUM(id), SUM(k), MAX(s) FROM " + table + " WHERE ";
      List<List<Object>> answers =
          client.rows(
              select
                  + column
                  + test
                  + " UNION ALL "
                  + select
                  + (column.equals("k") ? "k + 0" : "s || ''")
                  + test);
      assertThat(answers.get(0)).as(select + column + test).isEqualTo(answers.get(1));
      served +=
          USED.matcher(client.rows("EXPLAIN ANALYZE " + select + column + test).toString()).find()
              ? 1
              : 0;
      if (query % 4 == 3) {
        cluster.nodes().forEach(StorageNodeServer::settleSegments);
      }
    }
  }

  private static void load(Table table, Random random) {
    try (BulkLoad load = table.beginLoad()) {
      for (int id = 0; id < ROWS; id++) {
        load.addRow(id, random.nextInt(DOMAIN), text(random.nextInt(DOMAIN)));
      }
      load.commit();
    }
  }

  /** Moves rows into the ranges that are asked for, and out again. */
  private static void write(Table table, Random random) {
    int id = random.nextInt(50) * (ROWS / 49);
    int value = random.nextInt(8) * (DOMAIN / 8) + random.nextInt(130);
    table.upsert(Map.of("id", id, "k", value, "s", text(value)));
    if (random.nextInt(5) == 0) {
      table.delete(id);
    }
    Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(20));
  }

  private static String text(int number) {
    return "item " + number;
  }
}
