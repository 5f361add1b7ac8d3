package dev.stoa.it.writes;

import static dev.stoa.client.Expr.column;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.client.Aggregate;
import dev.stoa.client.Table;
import dev.stoa.client.WriteBatch;
import dev.stoa.cluster.lifecycle.Resources;
import dev.stoa.deploy.embedded.DataDirectory;
import dev.stoa.it.cluster.Launcher;
import dev.stoa.it.cluster.TestClient;
import dev.stoa.proto.api.NodeStatus;
import dev.stoa.proto.control.GetNodeStateRequest;
import dev.stoa.proto.control.NodeControlGrpc;
import dev.stoa.proto.control.NodeState;
import io.grpc.ManagedChannel;
import io.grpc.netty.NettyChannelBuilder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.BitSet;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.DoubleAccumulator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A real `stoa start` takes far more changes than its heap could hold. */
@Tag("long")
@Timeout(1800)
class SmallHeapTest {
  private static final int HEAP_MIB = 256;
  private static final int VALUE_BYTES = 32 << 10;

  @TempDir Path directory;

  private Launcher launcher;
  private TestClient client;

  private void start(String settings) throws IOException {
    Path data = Files.createDirectory(directory.resolve("data"));
    DataDirectory.lock(data).close(); // Marks it as Stoa's.
    Files.writeString(data.resolve("stoa.properties"), settings);
    launcher = new Launcher(directory, "-Xmx" + HEAP_MIB + "m -XX:+ExitOnOutOfMemoryError");
    client = new TestClient(launcher.start("start", "--data", "data", "--port", "0").awaitReady());
  }

  @AfterEach
  void stop() {
    launcher.close();
    client.close();
  }

  @Test
  void anAppendixOfFourHeapsIsCleanedWhileReadsAndWritesGoOn() throws IOException {
    start("");
    int rows = (4 * HEAP_MIB + 16) * ((1 << 20) / VALUE_BYTES); // Open files are not measured.
    int batchRows = 16;
    client.execute(
        "CREATE TABLE t (id INT PRIMARY KEY, n INT, v VARBINARY) WITH (tablets = 2, auto_clean = false)");
    Table table = client.table("t");
    long start = System.nanoTime();
    for (int first = 0; first < rows; first += batchRows) {
      WriteBatch batch = table.newBatch();
      IntStream.range(first, first + batchRows)
          .forEach(id -> batch.insert(Map.of("id", id, "n", 0, "v", value(id))));
      batch.commit();
    }
    assertThat(client.appendixEntries("t")).as("uncleaned cells").isEqualTo(3L * rows);
    long appendixBytes = client.connection().admin().clusterStatus().getStoredBytes();
    assertThat(appendixBytes).isGreaterThan(4L * (HEAP_MIB << 20));
    System.out.printf(
        "Wrote an appendix of %s MiB in %s%n",
        appendixBytes >> 20, Duration.ofNanos(System.nanoTime() - start));

    AtomicInteger writes = new AtomicInteger();
    AtomicInteger reads = new AtomicInteger();
    start = System.nanoTime();
    try (Workers workers = new Workers()) {
      workers.repeat(1, round -> client.clean("t"));
      workers.meanwhile(
          round -> {
            table.update(Map.of("id", round % rows, "n", 1 + round / rows));
            writes.incrementAndGet();
          });
      workers.meanwhile(
          round -> {
            int id = new SplittableRandom(round).nextInt(rows);
            assertThat(table.get(id).orElseThrow().getBytes("v")).isEqualTo(value(id));
            int acknowledged = writes.get();
            assertThat(client.number("SELECT SUM(n) FROM t"))
                .isBetween((long) acknowledged, writes.get() + 1L);
            reads.incrementAndGet();
          });
    }
    System.out.printf(
        "Cleaned it in %s, beside %s writes and %s each of lookups and sums%n",
        Duration.ofNanos(System.nanoTime() - start), writes, reads);

    assertThat(reads).hasValueGreaterThan(1);
    assertThat(writes).hasValueGreaterThan(1);
    assertThat(client.appendixEntries("t")).isLessThanOrEqualTo(writes.get());
    BitSet seen = new BitSet();
    for (var row : table.scan().execute()) {
      assertThat(row.getBytes("v")).isEqualTo(value(row.getInt("id")));
      seen.set(row.getInt("id"));
    }
    assertThat(seen.cardinality()).isEqualTo(rows);
  }

  /** Scattered updates and little memory make cleaning rewrite the column for each small step. */
  @Test
  void writersThatOutrunCleaningNeitherFailNorFillTheHeap() throws IOException {
    start("node.appendix-memory-bytes=2MiB");
    int rows = 2_000_000;
    int writers = 4;
    int batchRows = 2_000;
    int rounds = 100;
    client.execute(
        "CREATE TABLE t (id INT PRIMARY KEY, n INT) WITH (tablets = 2, durability = 'hflush')");
    Table table = client.table("t");
    try (var load = table.beginLoad()) {
      IntStream.range(0, rows).forEach(id -> load.addRow(id, 0));
      load.commit();
    }

    int[] expected = new int[rows];
    AtomicLong slowestNanos = new AtomicLong();
    long start = System.nanoTime();
    DoubleAccumulator fullest = new DoubleAccumulator(Math::max, 0);
    try (Resources channels = new Resources();
        Workers workers = new Workers()) {
      for (NodeStatus node : client.connection().admin().listNodes().getNodesList()) {
        ManagedChannel channel =
            NettyChannelBuilder.forTarget(node.getAddress()).usePlaintext().build();
        channels.add(channel::shutdownNow);
        workers.meanwhile(
            round -> {
              NodeState state =
                  NodeControlGrpc.newBlockingStub(channel)
                      .getNodeState(GetNodeStateRequest.getDefaultInstance());
              fullest.accumulate(
                  (double) state.getAppendixMemoryBytes()
                      / (double) state.getAppendixMemoryLimitBytes());
              Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(100));
            });
      }
      for (int writer = 0; writer < writers; writer++) {
        int own = writer;
        SplittableRandom random = new SplittableRandom(writer);
        workers.repeat(
            rounds,
            round -> {
              WriteBatch batch = table.newBatch();
              for (int row = 0; row < batchRows; row++) {
                int id = random.nextInt(rows / writers) * writers + own;
                batch.update(Map.of("id", id, "n", ++expected[id]));
              }
              long sent = System.nanoTime();
              batch.commit();
              slowestNanos.accumulateAndGet(System.nanoTime() - sent, Math::max);
            });
      }
    }
    long updates = (long) writers * rounds * batchRows;
    System.out.printf(
        "Made %s updates in %s; the slowest batch took %s; appendix memory reached %.2f of its bound%n",
        updates,
        Duration.ofNanos(System.nanoTime() - start),
        Duration.ofNanos(slowestNanos.get()),
        fullest.get());

    assertThat(fullest.get()).as("writers are slowed from 0.7").isBetween(0.7, 1.25);

    assertThat(
            table
                .scan()
                .aggregate(Aggregate.sum(column("n")))
                .execute()
                .toList()
                .get(0)
                .getLong("sum"))
        .isEqualTo(updates);
  }

  private static byte[] value(int id) {
    byte[] bytes = new byte[VALUE_BYTES];
    new SplittableRandom(id).nextBytes(bytes);
    return bytes;
  }
}
