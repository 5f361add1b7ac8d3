package dev.stoa.benchmarks;

import dev.stoa.deploy.tpch.TpchSuite;
import dev.stoa.deploy.tpch.TpchTable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** All of TPC-H beside DuckDB, whose answers are the reference, and beside Spark on Iceberg. */
record TpchBenchmark(String name, boolean withSpark) implements Benchmark {
  private static final int WARM_UPS = 8;
  private static final int RUNS = 9;
  private static final int SPARK_RUNS = 3;

  /** The queries with a target get more of both, since they are short and their times vary. */
  private static final int TARGET_RUNS = 41;

  /** These may take half as long again as in DuckDB. */
  private static final Set<Integer> WITH_TARGET = Set.of(12, 14);

  TpchBenchmark() {
    this("tpch", true);
  }

  @Override
  public Map<String, Benchmark> parts() {
    return Map.of("tpch-duckdb", new TpchBenchmark("tpch-duckdb", false));
  }

  @Override
  public void run(Workbench bench, Consumer<Measurement> report) throws Exception {
    Map<TpchTable, Path> files = bench.csvFiles(TpchTable.values());
    try (StoaCluster stoa = bench.startStoa();
        DuckDb duckDb = bench.openDuckDb()) {
      for (Map.Entry<TpchTable, Path> file : files.entrySet()) {
        bench.log("Loading " + file.getKey().tableName() + " into both");
        stoa.load(file.getKey(), file.getValue());
        duckDb.load(file.getKey(), file.getValue());
      }
      List<Double> stoaMillis = new ArrayList<>();
      for (int number = 1; number <= TpchSuite.QUERIES; number++) {
        boolean hasTarget = WITH_TARGET.contains(number);
        Race race =
            Race.warm(
                stoa,
                duckDb,
                constant(number),
                hasTarget ? TARGET_RUNS : WARM_UPS,
                hasTarget ? TARGET_RUNS : RUNS);
        Measurement measured =
            race.measure("Q" + number, hasTarget ? 1 / 1.5 : Measurement.NO_TARGET);
        stoaMillis.add(measured.stoa());
        report.accept(measured);
      }
      if (withSpark) {
        compareWithSpark(bench, stoa, duckDb, stoaMillis, report);
      }
    }
  }

  private static Supplier<String> constant(int number) {
    String sql = TpchSuite.query(number);
    return () -> sql;
  }

  private static void compareWithSpark(
      Workbench bench,
      StoaCluster stoa,
      DuckDb duckDb,
      List<Double> stoaMillis,
      Consumer<Measurement> report)
      throws Exception {
    try (Spark spark = bench.startSpark(stoa)) {
      spark.query("USE iceberg");
      for (TpchTable table : TpchTable.values()) {
        bench.log("Loading " + table.tableName() + " into Iceberg");
        Path parquet = bench.newPath(".parquet");
        duckDb.writeParquet(table, parquet);
        spark.loadIceberg(table.tableName(), parquet);
      }
      for (int number = 1; number <= TpchSuite.QUERIES; number++) {
        String sql = TpchSuite.query(number);
        stoa.query(sql).checkToSixPlaces(spark.query(sql), sql);
        Samples times = new Samples();
        for (int run = 0; run < SPARK_RUNS; run++) {
          times.time(() -> spark.query(sql));
        }
        report.accept(
            Measurement.cost(
                "Q" + number,
                Spark.NAME,
                "ms",
                stoaMillis.get(number - 1),
                times.medianMillis(),
                1));
      }
    }
  }
}
