package dev.stoa.it.writes;

import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.client.StoaException;
import dev.stoa.client.Table;
import dev.stoa.client.WriteBatch;
import dev.stoa.core.error.Failure;
import dev.stoa.it.cluster.Launcher;
import dev.stoa.it.cluster.TestClient;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Kills a real `stoa start`, with its HDFS and ZooKeeper, while clients write and clean. */
class CrashTest {
  private static final int WRITES_BETWEEN_KILLS = 30;

  /** Inserts numbered groups of rows into a table of its own, one group a write. */
  private static final class Writer {
    final String table;
    final String durability;
    final int groupRows;
    final AtomicInteger acknowledged = new AtomicInteger();

    Writer(String durability, int groupRows) {
      this.table = durability + groupRows;
      this.durability = durability;
      this.groupRows = groupRows;
    }

    void writeNext(Table target) {
      int group = acknowledged.get();
      WriteBatch batch = target.newBatch();
      for (int row = 0; row < groupRows; row++) {
        batch.insert(Map.of("id", group * groupRows + row, "g", group));
      }
      batch.commit();
      acknowledged.incrementAndGet();
    }

    /** The write that was under way may have applied, but only whole. */
    void verify(TestClient client) {
      List<List<Object>> groups =
          client.rows("SELECT g, COUNT(*) FROM " + table + " GROUP BY g ORDER BY g");
      assertThat(groups.size()).as(table).isBetween(acknowledged.get(), acknowledged.get() + 1);
      assertThat(groups)
          .as(table)
          .isEqualTo(
              IntStream.range(0, groups.size())
                  .mapToObj(group -> List.<Object>of(group, (long) groupRows))
                  .toList());
      acknowledged.set(groups.size());
    }
  }

  private final List<Writer> writers =
      List.of(
          new Writer("hsync", 1),
          new Writer("hsync", 8),
          new Writer("hflush", 1),
          new Writer("hflush", 8));

  @TempDir Path directory;

  @Test
  @Tag("long")
  void killsLoseNoAcknowledgedWrite() throws IOException {
    survive(10);
  }

  private void survive(int kills) throws IOException {
    try (Launcher launcher =
        new Launcher(directory, "-Xmx512m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC")) {
      for (int life = 0; life <= kills; life++) {
        Launcher.Run server = launcher.start("start", "--data", "data", "--port", "0");
        String address = server.awaitReady();
        try (TestClient client = new TestClient(address)) {
          for (Writer writer : writers) {
            client.execute(
                "CREATE TABLE IF NOT EXISTS %s (id INT PRIMARY KEY, g INT) WITH (tablets = 4, durability = '%s')"
                    .formatted(writer.table, writer.durability));
            writer.verify(client);
            writer.writeNext(client.table(writer.table));
          }
        }
        if (life < kills) {
          killInMidWrite(server, new TestClient(address));
        }
      }
    }
  }

  private void killInMidWrite(Launcher.Run server, TestClient client) {
    AtomicBoolean killed = new AtomicBoolean();
    try (Workers workers = new Workers();
        client) {
      Map<Writer, Integer> goals = new HashMap<>();
      for (Writer writer : writers) {
        Table table = client.table(writer.table);
        goals.put(writer, writer.acknowledged.get() + WRITES_BETWEEN_KILLS);
        workers.meanwhile(round -> until(killed, () -> writer.writeNext(table)));
      }
      workers.meanwhile(
          round -> until(killed, () -> client.clean(writers.get(round % writers.size()).table)));
      eventually(
          () ->
              goals.forEach(
                  (writer, goal) -> assertThat(writer.acknowledged).hasValueGreaterThan(goal)));
      killed.set(true);
      server.kill();
    }
  }

  /** Excuses a failure once the kill has begun. */
  private static void until(AtomicBoolean killed, Runnable work) {
    try {
      work.run();
    } catch (StoaException | Failure e) {
      if (!killed.get()) {
        throw e;
      }
    }
  }
}
