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
    Map<TpchTable, Path> files =
        bench.csvFiles(TpchTable.LINEITEM, TpchTable.ORDERS, TpchTable.PART);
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
        Race race = Race.warm(stoa, duckDb, () -> query.text(literals), SCAN_RUNS, SCAN_RUNS);
        report.accept(race.measure(query + " warm", 1));
      }
      for (TpchQuery query : JOINS) {
        Race race = Race.warm(stoa, duckDb, () -> query.text(literals), JOIN_RUNS, JOIN_RUNS);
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
}
