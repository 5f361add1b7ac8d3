package dev.stoa.benchmarks;

import com.google.common.base.Ticker;
import com.google.common.collect.Iterables;
import com.google.protobuf.ByteString;
import dev.stoa.client.internal.Load;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.key.ValueRange;
import dev.stoa.core.key.ValueRanges;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Values;
import dev.stoa.node.segments.Bounds;
import dev.stoa.node.segments.Model;
import dev.stoa.node.segments.Policy;
import dev.stoa.node.segments.SegmentedChunk;
import dev.stoa.node.segments.Strategy;
import dev.stoa.node.snapshot.TabletSnapshot;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.Consumer;

/**
 * Table 1 of Ivanova, Kersten and Nes: what range queries read and write, counted in a node's own
 * classes.
 */
final class SegmentReads {
  private static final int VALUES = 100_000;
  private static final int DOMAIN = 1_000_000;
  private static final int QUERIES = 10_000;
  private static final int SEEDS = 5;
  private static final int QUERIES_BETWEEN_JOINS = 100;
  private static final double KB_PER_VALUE = 4 / 1000.0;
  private static final Bounds BOUNDS =
      new Bounds((int) Math.round(3 / KB_PER_VALUE), (int) Math.round(12 / KB_PER_VALUE));
  private static final Schema SCHEMA =
      Schema.builder().column("v", DataType.INT, false).build(List.of());

  /**
   * A load, and the paper's reads in KB for it: the dice and then APM, each with segmentation and
   * then replication.
   */
  private record Workload(
      String name, boolean uniform, double selectivity, List<Double> published) {}

  private static final List<Workload> WORKLOADS =
      List.of(
          new Workload("U 0.1", true, 0.1, List.of(40.7, 41.1, 43.6, 45.0)),
          new Workload("U 0.01", true, 0.01, List.of(31.2, 28.5, 12.7, 13.2)),
          new Workload("Z 0.1", false, 0.1, List.of(41.8, 43.7, 46.3, 48.5)),
          new Workload("Z 0.01", false, 0.01, List.of(11.2, 11.1, 11.3, 13.4)));

  /** In KB: the mean that a query reads, and all that was written. */
  private record Traffic(double read, double written) {}

  private final Workbench bench;
  private final StoaCluster stoa;

  SegmentReads(Workbench bench, StoaCluster stoa) {
    this.bench = bench;
    this.stoa = stoa;
  }

  void measure(Consumer<Measurement> report) {
    long[] values = new Random(1).ints(0, DOMAIN).distinct().limit(VALUES).asLongStream().toArray();
    try (Load load = stoa.connection().beginLoad("paper", SCHEMA, 1)) {
      load.write(load.prepare(new Batch(List.of(LongVector.of(values, VALUES, null)), VALUES)));
      load.commit();
    }
    try (TabletSnapshot snapshot = stoa.snapshotOfOnlyTablet("paper")) {
      for (Workload workload : WORKLOADS) {
        Iterator<Double> published = workload.published().iterator();
        for (String model : List.of("GD", "APM")) {
          Traffic segmented = run(snapshot, workload, model, Strategy.SEGMENTATION);
          Traffic replicated = run(snapshot, workload, model, Strategy.REPLICATION);
          double target = workload.uniform() ? 1 / 1.2 : Measurement.NO_TARGET;
          report.accept(
              Measurement.cost(
                  model + " segm " + workload.name(),
                  "the paper",
                  "KB",
                  segmented.read(),
                  published.next(),
                  target));
          report.accept(
              Measurement.cost(
                  model + " repl " + workload.name(),
                  "the paper",
                  "KB",
                  replicated.read(),
                  published.next(),
                  target));
          report.accept(
              Measurement.cost(
                  model + " writes " + workload.name(),
                  "segmentation",
                  "KB",
                  replicated.written(),
                  segmented.written(),
                  1));
        }
      }
    }
    stoa.client().dropTable("paper");
  }

  private Traffic run(TabletSnapshot snapshot, Workload workload, String model, Strategy strategy) {
    int queries = bench.repeats(QUERIES);
    int width = (int) (DOMAIN * workload.selectivity());
    long read = 0;
    long written = 0;
    for (int seed = 1; seed <= SEEDS; seed++) {
      SplittableRandom places = new SplittableRandom(seed);
      Policy policy =
          new Policy(
              strategy,
              model.equals("GD") ? Model.dice(places.split()::nextDouble) : Model.apm(BOUNDS),
              BOUNDS,
              Long.MAX_VALUE);
      SegmentedChunk chunk =
          new SegmentedChunk(
              snapshot.files(),
              snapshot.cache(),
              Ticker.systemTicker(),
              Iterables.getOnlyElement(snapshot.body().manifest().getStripesList()),
              SCHEMA.columns().get(0));
      for (int query = 1; query <= queries; query++) {
        // Under Zipf's law a start's chance falls as one over its rank, so its logarithm is
        // uniform.
        long start =
            workload.uniform()
                ? places.nextInt(DOMAIN - width + 1)
                : (long) Math.pow(DOMAIN - width + 1.0, places.nextDouble()) - 1;
        ValueRanges range = ValueRanges.of(ValueRange.closed(form(start), form(start + width - 1)));
        read += chunk.coverSize(range);
        written += chunk.reorganise(range, policy);
        if (query % QUERIES_BETWEEN_JOINS == 0) {
          written += chunk.joinTiny(BOUNDS);
        }
      }
    }
    return new Traffic(KB_PER_VALUE * read / SEEDS / queries, KB_PER_VALUE * written / SEEDS);
  }

  private static ByteString form(long value) {
    return ByteString.copyFrom(OrderedForm.encode(Values.single(DataType.BIGINT, value), 0));
  }
}
