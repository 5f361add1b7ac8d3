package dev.stoa.benchmarks;

import com.google.common.collect.Iterables;
import dev.stoa.client.TableOptions;
import dev.stoa.deploy.tpch.TpchQuery;
import dev.stoa.deploy.tpch.TpchTable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;

/** One Spark on one HDFS, reading the same rows from Stoa and from Iceberg in turn. */
final class SparkBenchmark implements Benchmark {
  private static final String PEER = "Iceberg";
  private static final int WARM_UPS = 4;
  private static final int RUNS = 7;

  /** One row in twenty, spread over all pages. */
  private static final String UPDATE =
      "UPDATE %s SET l_discount = 0.10 - l_discount WHERE MOD(l_partkey, 20) = 0";

  /** Spark itself has to see every value. */
  private static final String FULL_SCAN = "SELECT bit_xor(xxhash64(*)) FROM lineitem";

  @Override
  public String name() {
    return "spark";
  }

  @Override
  public void run(Workbench bench, Consumer<Measurement> report) throws Exception {
    Map<TpchTable, Path> files =
        bench.csvFiles(TpchTable.LINEITEM, TpchTable.ORDERS, TpchTable.PART);
    try (StoaCluster stoa = bench.startStoa();
        Spark spark = bench.startSpark(stoa)) {
      try (DuckDb duckDb = bench.openDuckDb()) {
        for (Map.Entry<TpchTable, Path> file : files.entrySet()) {
          TpchTable table = file.getKey();
          bench.log("Loading " + table.tableName() + " into both");
          stoa.load(table, file.getValue());
          Path parquet = bench.newPath(".parquet");
          duckDb.load(table, file.getValue());
          duckDb.writeParquet(table, parquet);
          spark.loadIceberg(table.tableName(), parquet);
        }
      }
      queries(spark, "", report);
      report.accept(race(spark, "full scan", () -> FULL_SCAN, 1));

      stoa.client().alterTable("lineitem", TableOptions.none().withAutoClean(false));
      stoa.client().sql(UPDATE.formatted("lineitem"));
      spark.query(UPDATE.formatted("iceberg.lineitem"));
      queries(spark, ", 5% updated", report);
    }
  }

  private static void queries(Spark spark, String state, Consumer<Measurement> report)
      throws Exception {
    Random literals = new Random(1);
    List<Measurement> all = new ArrayList<>();
    for (TpchQuery query : TpchQuery.values()) {
      all.add(race(spark, query + state, () -> query.text(literals), Measurement.NO_TARGET));
      report.accept(Iterables.getLast(all));
    }
    report.accept(
        Measurement.cost(
            "mean" + state,
            PEER,
            "ms",
            geometricMean(all, Measurement::stoa),
            geometricMean(all, Measurement::other),
            2));
  }

  private static Measurement race(Spark spark, String name, Supplier<String> queries, double target)
      throws Exception {
    Samples stoa = new Samples();
    Samples iceberg = new Samples();
    for (int run = 0; run < WARM_UPS + RUNS; run++) {
      String sql = queries.get();
      time(spark, "stoa.default", sql, run < WARM_UPS ? new Samples() : stoa)
          .check(time(spark, "iceberg", sql, run < WARM_UPS ? new Samples() : iceberg), sql);
    }
    return Measurement.cost(name, PEER, "ms", stoa.medianMillis(), iceberg.medianMillis(), target);
  }

  private static Answer time(Spark spark, String catalog, String sql, Samples times)
      throws Exception {
    spark.query("USE " + catalog);
    return times.timeCall(() -> spark.query(sql));
  }

  private static double geometricMean(List<Measurement> all, ToDoubleFunction<Measurement> figure) {
    return Math.exp(all.stream().mapToDouble(figure).map(Math::log).average().orElseThrow());
  }
}
