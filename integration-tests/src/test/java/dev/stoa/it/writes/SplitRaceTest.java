package dev.stoa.it.writes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.client.Table;
import dev.stoa.client.WriteBatch;
import dev.stoa.it.SharedCluster;
import dev.stoa.it.cluster.TestClient;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Clients that know nothing of the splits beside them. */
@Timeout(300)
class SplitRaceTest {
  private static final int ACCOUNTS = 40;

  @Test
  @Tag("long")
  void noRequestFailsAndEachAppliesOnce() {
    AtomicInteger inserted = new AtomicInteger();
    AtomicInteger batches = new AtomicInteger();
    AtomicInteger increments = new AtomicInteger();
    try (TestClient client = new TestClient(SharedCluster.address())) {
      client.execute("CREATE TABLE split_race (id INT PRIMARY KEY, n INT) WITH (tablets = 1)");
      client.execute("CREATE TABLE split_log (n INT) WITH (tablets = 1)");
      Table table = client.table("split_race");
      Table log = client.table("split_log");
      IntStream.range(0, ACCOUNTS).forEach(id -> table.insert(Map.of("id", id, "n", 0)));
      String accounts = " split_race WHERE id < " + ACCOUNTS;

      try (Workers workers = new Workers()) {
        workers.repeat(3, round -> client.split("split_race"));
        workers.repeat(3, round -> client.split("split_log"));
        workers.meanwhile(round -> log.insert(Map.of("n", inserted.getAndIncrement())));
        workers.meanwhile(
            round -> {
              WriteBatch batch = table.newBatch();
              IntStream.range(0, 10)
                  .forEach(row -> batch.insert(Map.of("id", ACCOUNTS + 10 * round + row, "n", 0)));
              assertThat(batch.commit()).isEqualTo(10);
              batches.incrementAndGet();
            });
        workers.meanwhile(
            round -> {
              assertThat(client.execute("UPDATE split_race SET n = n + 1 WHERE id < " + ACCOUNTS))
                  .isEqualTo(ACCOUNTS);
              increments.incrementAndGet();
            });
        workers.meanwhile(
            round -> {
              int acknowledged = increments.get();
              List<Object> values = client.column("SELECT n FROM" + accounts);
              assertThat(values).hasSize(ACCOUNTS).containsOnly(values.get(0));
              assertThat((Integer) values.get(0)).isGreaterThanOrEqualTo(acknowledged);
              assertThat(table.get(round % ACCOUNTS)).isPresent();
            });
      }

      assertThat(client.connection().table("split_race").routes()).hasSize(8);
      assertThat(client.column("SELECT n FROM" + accounts)).containsOnly(increments.get());
      assertThat(client.number("SELECT COUNT(*) FROM split_race"))
          .isEqualTo(ACCOUNTS + 10L * batches.get());
      assertThat(client.column("SELECT n FROM split_log ORDER BY n"))
          .isEqualTo(IntStream.range(0, inserted.get()).boxed().toList());
    }
  }
}
