package dev.stoa.benchmarks;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.client.StoaClient;
import dev.stoa.client.Table;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.key.KeyHash;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.LongVector;
import dev.stoa.deploy.embedded.EmbeddedCluster;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.TabletRoute;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * How long the tablets of a lost node take no writes, as the SDK sees it. Each has a writer of its
 * own and an open appendix file, and the slowest counts.
 */
final class FailoverBenchmark implements Benchmark {
  private static final int TABLETS = 128;
  private static final Duration ALLOWANCE = Duration.ofSeconds(5);
  private static final Duration BETWEEN_WRITES = Duration.ofMillis(200);
  private static final int WARM_UP_WRITES = 10;
  private static final Duration POLL = Duration.ofMillis(20);
  private static final Duration PATIENCE = Duration.ofMinutes(2);

  /** The signals. */
  private enum Fault {
    KILL,
    STOP
  }

  @Override
  public String name() {
    return "failover";
  }

  @Override
  public void run(Workbench bench, Consumer<Measurement> report) throws Exception {
    Path folder = bench.newPath("");
    Path config = folder.resolve("stoa.properties");
    try (EmbeddedCluster cluster = EmbeddedCluster.start(folder, 0, 0);
        NodeProcess survivor = new NodeProcess(config, bench.newPath(".log"));
        StoaClient client = StoaClient.connect(cluster.address());
        Connection connection = Connection.open(cluster.address())) {
      bench.log("Stoa is running, with a node at " + survivor.address());
      double limit = cluster.config().sessionTimeout().plus(ALLOWANCE).toMillis();
      for (Fault fault : Fault.values()) {
        try (NodeProcess victim = new NodeProcess(config, bench.newPath(".log"))) {
          await(() -> connection.admin().listNodes().getNodesCount() == 2);
          client.sql(
              "CREATE TABLE "
                  + table(fault)
                  + " (id BIGINT PRIMARY KEY) WITH (tablets = "
                  + TABLETS
                  + ", history = '0s')");
          double millis =
              measure(client.table(table(fault)), connection.table(table(fault)), victim, fault);
          report.accept(
              Measurement.cost(
                  fault == Fault.KILL ? "killed node" : "paused node",
                  "timeout + 5 s",
                  "ms",
                  millis,
                  limit,
                  1));
          client.dropTable(table(fault));
          connection
              .admin()
              .awaitJob(
                  connection
                      .admin()
                      .startJob(
                          StartJobRequest.newBuilder()
                              .setCollectGarbage(
                                  StartJobRequest.CollectGarbage.getDefaultInstance()))
                      .getId(),
                  running -> {});
        }
        await(() -> connection.admin().listNodes().getNodesCount() == 1);
      }
    }
  }

  private static double measure(Table table, TableHandle handle, NodeProcess victim, Fault fault)
      throws Exception {
    List<Writer> writers =
        handle.routes().stream()
            .filter(route -> route.getNode().equals(victim.address()))
            .map(route -> new Writer(table, handle.schema(), route))
            .toList();
    if (writers.size() != TABLETS / 2) {
      throw new IllegalStateException("The node has " + writers.size() + " of the tablets.");
    }
    long began = System.nanoTime();
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      List<Future<?>> running =
          writers.stream().<Future<?>>map(writer -> threads.submit(writer::run)).toList();
      BooleanSupplier failed = () -> running.stream().anyMatch(Future::isDone);
      await(
          () ->
              failed.getAsBoolean()
                  || writers.stream()
                      .allMatch(writer -> writer.answersSince(began) > WARM_UP_WRITES));

      long start = System.nanoTime();
      victim.signal(fault.name());

      long lost = System.nanoTime();
      await(
          () ->
              failed.getAsBoolean()
                  || writers.stream().allMatch(writer -> writer.answersSince(lost) > 0));
      if (fault == Fault.STOP) {
        victim.signal("CONT"); // It wakes up with the requests that it never answered.
      }
      await(
          () ->
              failed.getAsBoolean()
                  || writers.stream()
                      .allMatch(writer -> writer.answersSince(lost) > WARM_UP_WRITES));
      writers.forEach(Writer::stop);
      for (Future<?> writer : running) {
        writer.get();
      }

      check(table, writers);
      return (writers.stream()
                  .mapToLong(writer -> writer.firstAnswerSince(lost))
                  .max()
                  .orElseThrow()
              - start)
          / 1e6;
    } finally {
      threads.shutdownNow();
    }
  }

  private static void check(Table table, List<Writer> writers) {
    List<Long> found =
        table.scan().execute().toList().stream().map(row -> row.getLong("id")).sorted().toList();
    List<Long> acknowledged =
        writers.stream()
            .flatMap(writer -> writer.writes.stream())
            .map(Write::key)
            .sorted()
            .toList();
    if (!found.equals(acknowledged)) {
      throw new IllegalStateException(
          "The table's "
              + found.size()
              + " rows are not the "
              + acknowledged.size()
              + " that were acknowledged.");
    }
  }

  private static String table(Fault fault) {
    return "after_" + fault;
  }

  private static void await(BooleanSupplier condition) throws InterruptedException {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      if (System.nanoTime() - start > PATIENCE.toNanos()) {
        throw new IllegalStateException("The cluster did not recover.");
      }
      Thread.sleep(POLL.toMillis());
    }
  }

  private record Write(long key, long sentNanos, long answeredNanos) {}

  /** Inserts the keys of one tablet, one after another. None may fail. */
  private static final class Writer {
    private final Table table;
    private final Schema schema;
    private final TabletRoute tablet;
    private final Queue<Write> writes = new ConcurrentLinkedQueue<>();
    private volatile boolean stopped;

    Writer(Table table, Schema schema, TabletRoute tablet) {
      this.table = table;
      this.schema = schema;
      this.tablet = tablet;
    }

    void run() {
      for (long key = 0; !stopped; key++) {
        if (belongs(key)) {
          long sent = System.nanoTime();
          table.insert(Map.of("id", key));
          writes.add(new Write(key, sent, System.nanoTime()));
          Uninterruptibles.sleepUninterruptibly(BETWEEN_WRITES);
        }
      }
    }

    void stop() {
      stopped = true;
    }

    /** Counts only writes sent since, because the lost node may have answered an earlier one. */
    long answersSince(long nanos) {
      return since(nanos).count();
    }

    long firstAnswerSince(long nanos) {
      return since(nanos).findFirst().orElseThrow().answeredNanos();
    }

    private Stream<Write> since(long nanos) {
      return writes.stream().filter(write -> write.sentNanos() - nanos > 0);
    }

    private boolean belongs(long key) {
      Batch row = new Batch(List.of(LongVector.of(new long[] {key}, 1, null)), 1);
      long hash = KeyHash.tabletHash(KeyHash.of(OrderedForm.encodeKeys(schema, row), 0));
      return Integer.toUnsignedLong(tablet.getFirstHash()) <= hash
          && hash <= Integer.toUnsignedLong(tablet.getLastHash());
    }
  }
}
