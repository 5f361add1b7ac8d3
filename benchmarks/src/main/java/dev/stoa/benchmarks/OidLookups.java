package dev.stoa.benchmarks;

import dev.stoa.client.BulkLoad;
import dev.stoa.client.ColumnType;
import dev.stoa.client.Table;
import dev.stoa.client.TableDefinition;
import dev.stoa.client.TableOptions;
import dev.stoa.client.WriteBatch;
import dev.stoa.core.stripe.Keys;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.node.appendix.LogRecord;
import dev.stoa.node.snapshot.RowReader;
import dev.stoa.node.snapshot.TabletSnapshot;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * Table 1 of Matacic's thesis, inside a node: the time to look up 10 and 20% of a column's oids, in
 * random order, as the mean over 1 to 5% of it being updated. It compares the column with its
 * OB-trees to a copy that is cleaned after the same updates, and to a search without the trees.
 */
final class OidLookups {
  /** Eight bytes each, which do not compress. */
  private static final int VALUES_AT_SCALE_ONE = 8_000_000;

  private static final int MOST_UPDATED_PERCENT = 5;
  private static final List<Integer> SELECTED_PERCENTS = List.of(10, 20);
  private static final int RUNS = 5;
  private static final int BATCH_ROWS = 10_000;
  private static final int LINEAR_SAMPLE = 200;
  private static final int RESULT_ROWS = 4096;
  private static final double CLEAN_TARGET = 1 / 1.3;
  private static final double LINEAR_TARGET = 282;

  /** How many records the appendix had at some point, and the right checksum of the sample then. */
  private record Stage(int records, long sampleChecksum) {}

  /** Appends the value of an oid. */
  private interface Search {
    void read(long oid, VectorBuilder out);
  }

  private final Workbench bench;
  private final StoaCluster stoa;
  private final Random random = new Random(1);
  private final long[] values;
  private final Table indexed;
  private final Table cleaned;

  /** The rows to look up. A smaller selection is the beginning of this one. */
  private final int[] ids;

  private int batches;

  OidLookups(Workbench bench, StoaCluster stoa) {
    this.bench = bench;
    this.stoa = stoa;
    this.values = random.longs(bench.scaled(VALUES_AT_SCALE_ONE)).toArray();
    this.ids = random.ints(percent(Collections.max(SELECTED_PERCENTS)), 0, values.length).toArray();
    this.indexed = load("indexed");
    this.cleaned = load("cleaned");
  }

  void run(Consumer<Measurement> report) throws Exception {
    double[] indexedMillis = new double[SELECTED_PERCENTS.size()];
    double[] cleanedMillis = new double[SELECTED_PERCENTS.size()];
    List<Stage> stages = new ArrayList<>();
    try (TabletSnapshot loaded = stoa.snapshotOfOnlyTablet(indexed.name());
        TabletSnapshot copy = stoa.snapshotOfOnlyTablet(cleaned.name())) {
      long[] oids = oids(loaded);
      long[] copyOids = oids(copy);
      for (int updated = 1; updated <= MOST_UPDATED_PERCENT; updated++) {
        updateOnePercent();
        stoa.clean(cleaned.name());
        stages.add(new Stage(batches, expectedChecksum(sampleSize())));
        try (TabletSnapshot withTrees = stoa.snapshotOfOnlyTablet(indexed.name());
            TabletSnapshot clean = stoa.snapshotOfOnlyTablet(cleaned.name())) {
          for (int i = 0; i < SELECTED_PERCENTS.size(); i++) {
            int count = percent(SELECTED_PERCENTS.get(i));
            long expected = expectedChecksum(count);
            Samples treeTimes = new Samples();
            Samples cleanTimes = new Samples();
            for (int run = 0; run <= RUNS; run++) { // The first fills the cache.
              time(search(withTrees), oids, count, expected, run == 0 ? new Samples() : treeTimes);
              time(search(clean), copyOids, count, expected, run == 0 ? new Samples() : cleanTimes);
            }
            bench.log(
                "%d%% updated, %d%% looked up: OB-tree %s; clean %s"
                    .formatted(updated, SELECTED_PERCENTS.get(i), treeTimes, cleanTimes));
            indexedMillis[i] += treeTimes.medianMillis() / MOST_UPDATED_PERCENT;
            cleanedMillis[i] += cleanTimes.medianMillis() / MOST_UPDATED_PERCENT;
          }
        }
      }
      double linearMillisEach = linearMillisEach(loaded, oids, stages);
      for (int i = 0; i < SELECTED_PERCENTS.size(); i++) {
        String name = SELECTED_PERCENTS.get(i) + "% of oids";
        double linearMillis = linearMillisEach * percent(SELECTED_PERCENTS.get(i));
        report.accept(
            Measurement.cost(
                name, "clean column", "ms", indexedMillis[i], cleanedMillis[i], CLEAN_TARGET));
        report.accept(
            Measurement.cost(
                name, "linear search", "ms", indexedMillis[i], linearMillis, LINEAR_TARGET));
      }
    }
  }

  /** Searches the appendix's own records, held in memory, and then the body as it was loaded. */
  private double linearMillisEach(TabletSnapshot loaded, long[] oids, List<Stage> stages)
      throws Exception {
    List<LogRecord> records = stoa.appendixOfOnlyTablet(indexed.name(), loaded.files());
    Search body = search(loaded);
    Samples times = new Samples();
    for (Samples pass : List.of(new Samples(), times)) {
      for (Stage stage : stages) {
        LinearSearch appendix =
            new LinearSearch(records.subList(0, stage.records()), valueColumn(loaded).id());
        Search search =
            (oid, out) -> {
              if (!appendix.read(oid, out)) {
                body.read(oid, out);
              }
            };
        time(search, oids, sampleSize(), stage.sampleChecksum(), pass);
      }
    }
    return times.meanMillis() / sampleSize();
  }

  private static Search search(TabletSnapshot snapshot) {
    RowReader reader = new RowReader(snapshot);
    Column column = valueColumn(snapshot);
    return (oid, out) -> {
      if (reader.seek(oid)) {
        reader.read(column, out);
      }
    };
  }

  private static void time(Search search, long[] oids, int count, long expected, Samples times)
      throws Exception {
    long actual = times.timeCall(() -> checksum(search, oids, count));
    Answer.ofRow(actual).check(Answer.ofRow(expected), "the values of " + count + " oids");
  }

  private static long checksum(Search search, long[] oids, int count) {
    long checksum = 0;
    for (int from = 0; from < count; from += RESULT_ROWS) {
      VectorBuilder out = new VectorBuilder(DataType.BIGINT, RESULT_ROWS);
      for (int i = from; i < Math.min(count, from + RESULT_ROWS); i++) {
        search.read(oids[i], out);
      }
      IntegerVector found = (IntegerVector) out.build();
      for (int row = 0; row < found.size(); row++) {
        checksum = 31 * checksum + found.get(row);
      }
    }
    return checksum;
  }

  private long expectedChecksum(int count) {
    return IntStream.of(ids)
        .limit(count)
        .mapToLong(id -> values[id])
        .reduce(0, (checksum, value) -> 31 * checksum + value);
  }

  private long[] oids(TabletSnapshot snapshot) {
    Vector keyColumn = LongVector.of(IntStream.of(ids).asLongStream().toArray(), ids.length, null);
    Keys keys = new Keys(new Batch(List.of(keyColumn), ids.length));
    RowReader reader = new RowReader(snapshot);
    return IntStream.range(0, ids.length)
        .mapToLong(row -> reader.find(keys, row, oid -> {}))
        .toArray();
  }

  private Table load(String name) {
    Table table =
        stoa.client()
            .createTable(
                TableDefinition.named(name)
                    .column("id", ColumnType.BIGINT)
                    .column("value", ColumnType.BIGINT)
                    .primaryKey("id")
                    .tablets(1)
                    .options(TableOptions.none().withAutoClean(false)));
    try (BulkLoad load = table.beginLoad()) {
      for (int id = 0; id < values.length; id++) {
        load.addRow(id, values[id]);
      }
      load.commit();
    }
    return table;
  }

  /** Each batch becomes one record of the appendix. */
  private void updateOnePercent() {
    for (int left = percent(1); left > 0; left -= BATCH_ROWS) {
      List<WriteBatch> both = List.of(indexed.newBatch(), cleaned.newBatch());
      for (int id : random.ints(Math.min(left, BATCH_ROWS), 0, values.length).toArray()) {
        values[id] = random.nextLong();
        both.forEach(batch -> batch.update(Map.of("id", id, "value", values[id])));
      }
      both.forEach(WriteBatch::commit);
      batches++;
    }
  }

  private int percent(int share) {
    return values.length / 100 * share;
  }

  private int sampleSize() {
    return Math.min(LINEAR_SAMPLE, ids.length);
  }

  private static Column valueColumn(TabletSnapshot snapshot) {
    return snapshot.schema().columns().get(1);
  }
}
