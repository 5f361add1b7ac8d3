package dev.stoa.benchmarks;

import java.util.function.Supplier;

/** Runs of Stoa and DuckDB in turn, so that a change in the machine's speed affects both. */
record Race(StoaCluster stoa, DuckDb duckDb, Samples stoaTimes, Samples duckDbTimes) {
  Race(StoaCluster stoa, DuckDb duckDb) {
    this(stoa, duckDb, new Samples(), new Samples());
  }

  /** Times some runs, after others that fill the caches and let the JVM compile. */
  static Race warm(StoaCluster stoa, DuckDb duckDb, Supplier<String> queries, int warmUps, int runs)
      throws Exception {
    Race warmUp = new Race(stoa, duckDb);
    Race timed = new Race(stoa, duckDb);
    for (int run = 0; run < warmUps + runs; run++) {
      (run < warmUps ? warmUp : timed).run(queries.get());
    }
    return timed;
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
