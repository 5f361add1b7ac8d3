package dev.stoa.benchmarks;

import com.google.common.collect.Lists;
import com.google.common.util.concurrent.RateLimiter;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.Row;
import dev.stoa.client.Table;
import dev.stoa.client.TableOptions;
import dev.stoa.client.WriteBatch;
import dev.stoa.deploy.tpch.TpchQuery;
import dev.stoa.deploy.tpch.TpchTable;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/**
 * Q6 on two copies of {@code lineitem} that have had the same updates, of which only one was
 * cleaned. DuckDB has had them too, and gives the right answers.
 */
final class UpdatedScans {
  private static final TpchTable LINEITEM = TpchTable.LINEITEM;
  private static final String CLEANED = "cleaned";
  private static final String UNCLEANED = "uncleaned";
  private static final String PEER = "Stoa, cleaned";

  /** One row in twenty, spread over all pages. */
  private static final String UPDATED_ROWS = "MOD(l_partkey, 20) = 0";

  /** Keeps the distribution of the discounts, and with it the share of rows that Q6 selects. */
  private static final String NEW_DISCOUNT = "0.10 - l_discount";

  private static final int RUNS = 61;
  private static final int BATCH_ROWS = 10_000;
  private static final int STREAM_BATCH_ROWS = 100;
  private static final int STREAM_ROWS_PER_SECOND = 10_000;
  private static final int STREAM_RUNS = 1_001;
  private static final double TARGET = 1 / 1.3;

  private final StoaCluster stoa;
  private final DuckDb duckDb;
  private final Random literals = new Random(1);
  private final Map<String, Answer> answers = new HashMap<>();

  private UpdatedScans(StoaCluster stoa, DuckDb duckDb) {
    this.stoa = stoa;
    this.duckDb = duckDb;
  }

  static void run(Workbench bench, Consumer<Measurement> report) throws Exception {
    Path csv = Objects.requireNonNull(bench.csvFiles(LINEITEM).get(LINEITEM));
    try (StoaCluster stoa = bench.startStoa();
        DuckDb duckDb = bench.openDuckDb()) {
      duckDb.load(LINEITEM, csv);
      for (String name : List.of(CLEANED, UNCLEANED)) {
        stoa.client().sql(on(name, LINEITEM.createStatement()));
        stoa.client().alterTable(name, TableOptions.none().withAutoClean(false));
        stoa.copy(name, csv);
      }
      new UpdatedScans(stoa, duckDb).measure(bench.repeats(STREAM_RUNS), report);
    }
  }

  private void measure(int streamRuns, Consumer<Measurement> report) throws Exception {
    race(); // Fills the cache, and lets the JVM compile.
    List<Row> updates =
        stoa.client()
            .sql(
                "SELECT l_orderkey, l_linenumber, %s FROM %s WHERE %s"
                    .formatted(NEW_DISCOUNT, CLEANED, UPDATED_ROWS))
            .toList();
    duckDb.execute(
        "UPDATE lineitem SET l_discount = %s WHERE %s".formatted(NEW_DISCOUNT, UPDATED_ROWS));
    answers.clear();
    for (String name : List.of(CLEANED, UNCLEANED)) {
      Table table = stoa.client().table(name);
      Lists.partition(updates, BATCH_ROWS).forEach(some -> apply(table, some));
    }
    stoa.clean(CLEANED);

    Samples first = new Samples();
    scan(UNCLEANED, TpchQuery.Q6.text(literals), first);
    race();
    Race timed = race();
    double clean = timed.cleaned().medianMillis();
    report.accept(
        Measurement.cost(
            "Q6, 5% updated", PEER, "ms", timed.uncleaned().medianMillis(), clean, TARGET));
    report.accept(
        Measurement.cost(
            "Q6, first after that",
            PEER,
            "ms",
            first.medianMillis(),
            clean,
            Measurement.NO_TARGET));
    report.accept(
        Measurement.cost(
            "Q6 amid updates",
            PEER,
            "ms",
            amidUpdates(updates, streamRuns).medianMillis(),
            clean,
            Measurement.NO_TARGET));
  }

  private record Race(Samples cleaned, Samples uncleaned) {}

  @CanIgnoreReturnValue
  private Race race() throws Exception {
    Race race = new Race(new Samples(), new Samples());
    for (int run = 0; run < RUNS; run++) {
      String sql = TpchQuery.Q6.text(literals);
      scan(CLEANED, sql, race.cleaned());
      scan(UNCLEANED, sql, race.uncleaned());
    }
    return race;
  }

  /**
   * The stream sets cells to the values that they have, so that every answer can still be checked.
   */
  private Samples amidUpdates(List<Row> updates, int runs) throws Exception {
    stoa.client().alterTable(CLEANED, TableOptions.none().withAutoClean(true));
    Table table = stoa.client().table(CLEANED);
    AtomicBoolean stop = new AtomicBoolean();
    FutureTask<Boolean> stream =
        new FutureTask<>(
            () -> {
              RateLimiter rate = RateLimiter.create(STREAM_ROWS_PER_SECOND);
              Random random = new Random(2);
              while (!stop.get()) {
                rate.acquire(STREAM_BATCH_ROWS);
                apply(
                    table,
                    random
                        .ints(STREAM_BATCH_ROWS, 0, updates.size())
                        .mapToObj(updates::get)
                        .toList());
              }
            },
            true);
    new Thread(stream, "updates").start();
    Samples times = new Samples();
    try {
      for (int run = 0; run < runs; run++) {
        scan(CLEANED, TpchQuery.Q6.text(literals), times);
      }
    } finally {
      stop.set(true);
    }
    stream.get();
    return times;
  }

  private void scan(String table, String sql, Samples times) throws Exception {
    Answer expected = answers.get(sql);
    if (expected == null) {
      expected = duckDb.query(sql);
      answers.put(sql, expected);
    }
    String text = on(table, sql);
    times.timeCall(() -> stoa.query(text)).check(expected, text);
  }

  private static void apply(Table table, List<Row> updates) {
    WriteBatch batch = table.newBatch();
    for (Row row : updates) {
      batch.update(
          Map.of(
              "l_orderkey", row.getLong("l_orderkey"),
              "l_linenumber", row.getInt("l_linenumber"),
              "l_discount", Objects.requireNonNull(row.get(2))));
    }
    batch.commit();
  }

  private static String on(String table, String sql) {
    return sql.replace(LINEITEM.tableName(), table);
  }
}
