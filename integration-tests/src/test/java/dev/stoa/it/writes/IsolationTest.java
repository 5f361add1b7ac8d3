package dev.stoa.it.writes;

import static dev.stoa.client.Expr.column;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.client.Aggregate;
import dev.stoa.client.ConflictException;
import dev.stoa.client.Scan;
import dev.stoa.client.Snapshot;
import dev.stoa.client.SnapshotExpiredException;
import dev.stoa.client.Table;
import dev.stoa.client.TableSnapshot;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.lifecycle.Resources;
import dev.stoa.it.cluster.RestartableCluster;
import dev.stoa.it.cluster.TestClient;
import dev.stoa.proto.api.CleaningMode;
import java.math.BigDecimal;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Clients that write the same rows at once, while others read and the table is cleaned. */
@Timeout(300)
class IsolationTest {
  private static final int ACCOUNTS = 8;
  private static final List<CleaningMode> MODES =
      List.of(CleaningMode.PROGRESSIVE, CleaningMode.EAGER, CleaningMode.OFFLINE);

  private final RestartableCluster cluster =
      new RestartableCluster(Map.of(ClusterConfig.APPENDIX_BLOCK_BYTES, "4096"));
  private final TestClient client = cluster.client();

  @AfterEach
  void stop() {
    cluster.close();
  }

  @Test
  void eightClientsLoseNoIncrement() {
    int rounds = 20;
    createAccounts("t");
    try (Resources clients = new Resources();
        Workers workers = new Workers()) {
      for (int i = 0; i < 8; i++) {
        TestClient own = clients.add(new TestClient(client.address()));
        // Every fourth statement takes all the rows, and so all the tablets.
        workers.repeat(
            rounds,
            round ->
                own.execute("UPDATE t SET n = n + 1" + (round % 4 == 0 ? "" : " WHERE id = 0")));
      }
      workers.meanwhile(round -> client.clean("t", MODES.get(round % 2)));
    }

    assertThat(client.number("SELECT n FROM t WHERE id = 0")).isEqualTo(8L * rounds);
    assertThat(client.column("SELECT DISTINCT n FROM t WHERE id > 0"))
        .containsExactly(8L * rounds / 4);
  }

  @Test
  void transfersNeverShowAWrongTotal() {
    Table table = createAccounts("t");
    client.execute("ALTER TABLE t SET (history = '0s')");
    AtomicLongArray balances = new AtomicLongArray(ACCOUNTS);
    try (Workers workers = new Workers()) {
      for (int seed = 0; seed < 4; seed++) {
        Random random = new Random(seed);
        boolean bySql = seed % 2 == 0;
        workers.repeat(
            40,
            round -> {
              int from = random.nextInt(ACCOUNTS);
              int to = (from + random.nextInt(1, ACCOUNTS)) % ACCOUNTS;
              if (bySql) {
                client.execute(
                    "UPDATE t SET n = n + CASE WHEN id = %d THEN -7 ELSE 7 END WHERE id IN (%d, %d)"
                        .formatted(from, from, to));
              } else {
                transfer(table, from, to);
              }
              balances.addAndGet(from, -7);
              balances.addAndGet(to, 7);
            });
      }
      workers.meanwhile(round -> assertThat(total(table.scan())).isZero());
      workers.meanwhile(
          round ->
              assertThat(client.rows("SELECT COUNT(*), SUM(n) FROM t"))
                  .containsExactly(List.of((long) ACCOUNTS, BigDecimal.ZERO)));
      workers.meanwhile(
          round -> {
            client.clean("t", MODES.get(round % MODES.size()));
            client.collectGarbage();
          });
    }

    cluster.restartNodes();
    assertThat(client.column("SELECT n FROM t ORDER BY id"))
        .isEqualTo(IntStream.range(0, ACCOUNTS).mapToObj(balances::get).toList());
  }

  /** The writer raises {@code a} and then {@code b}, so at any one moment a leads by 0 or 1. */
  @Test
  void oneSnapshotCoversTwoTables() {
    Table a = createAccounts("a");
    Table b = createAccounts("b");
    try (Workers workers = new Workers()) {
      workers.meanwhile(
          round -> {
            Map<String, Object> raised = Map.of("id", round % ACCOUNTS, "n", 1L + round / ACCOUNTS);
            a.update(raised);
            b.update(raised);
          });
      workers.repeat(
          100,
          round -> {
            Snapshot snapshot = client.sdk().snapshot(a, b);
            assertThat(total(a.at(snapshot).scan()) - total(b.at(snapshot).scan()))
                .isBetween(0L, 1L);
          });
      workers.repeat(
          50,
          round ->
              assertThat(client.number("SELECT (SELECT SUM(n) FROM a) - (SELECT SUM(n) FROM b)"))
                  .isBetween(0L, 1L));
    }
    assertThat(total(b.scan())).isPositive();
  }

  private Table createAccounts(String name) {
    client.execute("CREATE TABLE " + name + " (id INT PRIMARY KEY, n BIGINT) WITH (tablets = 4)");
    client.execute(
        IntStream.range(0, ACCOUNTS)
            .mapToObj(id -> "(" + id + ", 0)")
            .collect(Collectors.joining(", ", "INSERT INTO " + name + " VALUES ", "")));
    return client.table(name);
  }

  private void transfer(Table table, int from, int to) {
    while (true) {
      try {
        TableSnapshot read = table.at(client.sdk().snapshot(table));
        read.newBatchIfUnchanged()
            .update(Map.of("id", from, "n", read.get(from).orElseThrow().getLong("n") - 7))
            .update(Map.of("id", to, "n", read.get(to).orElseThrow().getLong("n") + 7))
            .commit();
        return;
      } catch (ConflictException | SnapshotExpiredException overtaken) {
        // Nothing was changed, so the transfer starts over.
      }
    }
  }

  private static long total(Scan scan) {
    return scan.aggregate(Aggregate.sum(column("n")))
        .execute()
        .toList()
        .get(0)
        .getDecimal("sum")
        .longValueExact();
  }
}
