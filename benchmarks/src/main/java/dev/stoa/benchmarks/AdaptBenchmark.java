package dev.stoa.benchmarks;

import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/** Columns that organise themselves, in parts that can also be run alone. */
final class AdaptBenchmark implements Benchmark {
  private enum Part {
    PAPER,
    DUCKDB,
    LOADS,
    TPCH,
    LARGE
  }

  private final Set<Part> chosen;

  AdaptBenchmark() {
    this(EnumSet.allOf(Part.class));
  }

  private AdaptBenchmark(Set<Part> chosen) {
    this.chosen = chosen;
  }

  @Override
  public String name() {
    return "adapt";
  }

  @Override
  public Map<String, Benchmark> parts() {
    Map<String, Benchmark> parts = new LinkedHashMap<>();
    chosen.forEach(
        part ->
            parts.put(
                name() + "-" + part.name().toLowerCase(Locale.ROOT),
                new AdaptBenchmark(EnumSet.of(part))));
    return parts;
  }

  @Override
  public void run(Workbench bench, Consumer<Measurement> report) throws Exception {
    try (StoaCluster stoa = bench.startStoa()) {
      RangeQueries queries = new RangeQueries(bench, stoa, report);
      for (Part part : chosen) {
        switch (part) {
          case PAPER -> new SegmentReads(bench, stoa).measure(report);
          case DUCKDB -> queries.besideDuckDb();
          case LOADS -> queries.whileLearning();
          case TPCH -> queries.wideScans();
          case LARGE -> queries.atTenTimesTheScale();
        }
      }
    }
  }
}
