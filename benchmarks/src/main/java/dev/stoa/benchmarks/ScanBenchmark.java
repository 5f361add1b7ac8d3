package dev.stoa.benchmarks;

import dev.stoa.deploy.tpch.TpchQuery;
import dev.stoa.deploy.tpch.TpchTable;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;

/** TPC-H queries as SQL text, from sending to the last row. Both systems get the same texts. */
final class ScanBenchmark implements Benchmark {
  private static final List<TpchQuery> SCANS = List.of(TpchQuery.Q1, TpchQuery.Q6);
  private static final List<TpchQuery> JOINS = List.of(TpchQuery.Q12, TpchQuery.Q14);
  private static final int SCAN_RUNS = 61;
  private static final int JOIN_RUNS = 11;
  private static final int COLD_RUNS = 3;

  @Override
  public String name() {
    return "scan";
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
      validate(stoa, duckDb, bench.scale());

      Random literals = new Random(1);
      for (TpchQuery query : SCANS) {
        report.accept(warm(stoa, duckDb, query, literals, SCAN_RUNS).measure(query + " warm", 1));
      }
      for (TpchQuery query : JOINS) {
        Race race = warm(stoa, duckDb, query, literals, JOIN_RUNS);
        report.accept(race.measure(query + " warm", Measurement.NO_TARGET));
      }
      for (TpchQuery query : SCANS) {
        Race race = new Race(stoa, duckDb);
        for (int run = 0; run < COLD_RUNS; run++) {
          stoa.restartServers();
          duckDb.reopen();
          race.run(query.text(literals));
        }
        report.accept(race.measure(query + " cold", Measurement.NO_TARGET));
      }
    }
  }

  private static void validate(StoaCluster stoa, DuckDb duckDb, double scale) throws Exception {
    for (TpchQuery query : TpchQuery.values()) {
      new Race(stoa, duckDb).run(query.validationText());
    }
    if (scale == 1) {
      String q6 = TpchQuery.Q6.validationText();
      stoa.query(q6).check(Answer.ofRow(TpchQuery.Q6_AT_SCALE_ONE), q6);
    }
  }

  /** Times some runs, after as many that fill the caches and let the JVM compile. */
  private static Race warm(
      StoaCluster stoa, DuckDb duckDb, TpchQuery query, Random literals, int runs)
      throws Exception {
    Race warmUp = new Race(stoa, duckDb);
    Race timed = new Race(stoa, duckDb);
    for (int run = 0; run < 2 * runs; run++) {
      (run < runs ? warmUp : timed).run(query.text(literals));
    }
    return timed;
  }

  /** Runs of both systems in turn, so that a change in the machine's speed affects both. */
  private record Race(StoaCluster stoa, DuckDb duckDb, Samples stoaTimes, Samples duckDbTimes) {
    Race(StoaCluster stoa, DuckDb duckDb) {
      this(stoa, duckDb, new Samples(), new Samples());
    }

    void run(String sql) throws Exception {
      Answer actual = stoaTimes.timeCall(() -> stoa.query(sql));
      actual.check(duckDbTimes.timeCall(() -> duckDb.query(sql)), sql);
    }

    Measurement measure(String name, double target) {
      return Measurement.cost(
          name, DuckDb.NAME, "ms", stoaTimes.medianMillis(), duckDbTimes.medianMillis(), target);
    }
  }
}
