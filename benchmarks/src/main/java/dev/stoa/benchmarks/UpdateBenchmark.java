package dev.stoa.benchmarks;

import dev.stoa.client.BulkLoad;
import dev.stoa.client.ColumnType;
import dev.stoa.client.Durability;
import dev.stoa.client.Table;
import dev.stoa.client.TableDefinition;
import dev.stoa.client.TableOptions;
import dev.stoa.client.WriteBatch;
import java.math.BigDecimal;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.LongStream;

/**
 * Updates by key, one at a time and in batches; what cleaning them writes; what they cost a scan.
 */
final class UpdateBenchmark implements Benchmark {
  private static final int HFLUSH_UPDATES = 80_000;
  private static final int HSYNC_UPDATES = 20_000;
  private static final int BATCHES = 200;
  private static final double BATCH_TARGET = 2;
  private static final int WIDE_COLUMNS = 100;
  private static final int WIDE_ROWS = 200_000;
  private static final int UPDATED_ONE_IN = 20;
  private static final double CLEANING_TARGET = 100 / 3.0;

  @Override
  public String name() {
    return "update";
  }

  @Override
  public void run(Workbench bench, Consumer<Measurement> report) throws Exception {
    int rows = bench.scaled(Accounts.ROWS_AT_SCALE_ONE);
    Random random = new Random(1);
    try (StoaCluster stoa = bench.startStoa()) {
      report.accept(
          cleaning(stoa, bench.scaled(WIDE_ROWS), random)); // While nothing else writes files.
      try (Kudu kudu = bench.startKudu()) {
        StoaAccounts ours = new StoaAccounts(stoa.client(), "flushed", Durability.HFLUSH, rows);
        KuduAccounts theirs = new KuduAccounts(kudu.client(), rows);
        report.accept(
            oneCell(
                "one cell, hflush",
                Kudu.NAME,
                ours,
                theirs,
                ids(random, bench.repeats(HFLUSH_UPDATES), rows)));
        report.accept(batches(ours, theirs, bench.repeats(BATCHES), rows, random));
      }
      stoa.client().dropTable("flushed");
      try (DuckDb duckDb = bench.openDuckDb()) {
        StoaAccounts ours = new StoaAccounts(stoa.client(), "synced", Durability.HSYNC, rows);
        Accounts theirs = new DuckDbAccounts(duckDb, rows);
        report.accept(
            oneCell(
                "one cell, hsync",
                DuckDb.NAME,
                ours,
                theirs,
                ids(random, bench.repeats(HSYNC_UPDATES), rows)));
      }
    }
    UpdatedScans.run(bench, report);
  }

  private static Measurement oneCell(
      String name, String peer, Accounts ours, Accounts theirs, long[] ids) throws Exception {
    Measurement measurement =
        Turns.latency(
            name,
            peer,
            1,
            ids.length,
            i -> ours.update(ids[i], ~i),
            i -> theirs.update(ids[i], ~i));
    ours.checksum().check(theirs.checksum(), "the table after " + name);
    return measurement;
  }

  /** One thread, which waits for each batch. The time includes building it. */
  private static Measurement batches(
      StoaAccounts ours, KuduAccounts theirs, int count, int rows, Random random) throws Exception {
    Samples stoaTimes = new Samples();
    Samples kuduTimes = new Samples();
    int size = KuduAccounts.MAX_BATCH_ROWS;
    for (int batch = 0; batch < 2 * count; batch++) {
      long[] ids = ids(random, size, rows);
      long[] balances = random.longs(size, 0, 1_000_000_000).toArray();
      (batch < count ? new Samples() : stoaTimes).time(() -> ours.updateAll(ids, balances));
      (batch < count ? new Samples() : kuduTimes).time(() -> theirs.updateAll(ids, balances));
    }
    ours.checksum().check(theirs.checksum(), "the table after the batches");
    return Measurement.rate(
        "batches",
        Kudu.NAME,
        "rows/s",
        1000.0 * size / stoaTimes.meanMillis(),
        1000.0 * size / kuduTimes.meanMillis(),
        BATCH_TARGET);
  }

  /** Counts the growth of all the cluster's files, so also the appendix that cleaning closes. */
  private static Measurement cleaning(StoaCluster stoa, int rows, Random random) {
    TableDefinition definition =
        TableDefinition.named("wide")
            .primaryKey("c0")
            .options(TableOptions.none().withAutoClean(false));
    for (int column = 0; column < WIDE_COLUMNS; column++) {
      definition = definition.column("c" + column, ColumnType.BIGINT);
    }
    Table table = stoa.client().createTable(definition);
    long[] values = random.longs(rows).toArray();
    try (BulkLoad load = table.beginLoad()) {
      for (int id = 0; id < rows; id++) {
        load.addRow(
            LongStream.concat(LongStream.of(id, values[id]), random.longs(WIDE_COLUMNS - 2))
                .boxed()
                .toArray());
      }
      load.commit();
    }
    long tableBytes = stoa.storedBytes();
    WriteBatch batch = table.newBatch();
    for (long id : ids(random, rows / UPDATED_ONE_IN, rows)) {
      values[(int) id] = random.nextLong();
      batch.update(Map.of("c0", id, "c1", values[(int) id]));
    }
    batch.commit();
    long before = stoa.storedBytes();
    stoa.clean(table.name());
    long written = stoa.storedBytes() - before;

    String sum = "SELECT SUM(c1) FROM wide";
    BigDecimal expected =
        LongStream.of(values)
            .mapToObj(BigDecimal::valueOf)
            .reduce(BigDecimal.ZERO, BigDecimal::add);
    stoa.query(sum).check(Answer.ofRow(expected), sum);
    return Measurement.cost(
        "clean 1 column of 100",
        "the whole table",
        "bytes",
        (double) written,
        (double) tableBytes,
        CLEANING_TARGET);
  }

  private static long[] ids(Random random, int count, int rows) {
    return random.longs(count, 0, rows).toArray();
  }
}
