package dev.stoa.benchmarks;

import java.nio.file.Path;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/** Schema evolution on stored columns, in parts that can also be run alone. */
final class EvolveBenchmark implements Benchmark {
  private enum Part {
    DUCKDB,
    GENERAL,
    WIDTH,
    COPY,
    PAUSE,
    SQLITE,
    POSTGRESQL
  }

  private final Set<Part> chosen;

  EvolveBenchmark() {
    this(EnumSet.allOf(Part.class));
  }

  private EvolveBenchmark(Set<Part> chosen) {
    this.chosen = chosen;
  }

  @Override
  public String name() {
    return "evolve";
  }

  @Override
  public Map<String, Benchmark> parts() {
    Map<String, Benchmark> parts = new LinkedHashMap<>();
    for (Part part : chosen) {
      parts.put(
          name() + "-" + part.name().toLowerCase(Locale.ROOT),
          new EvolveBenchmark(EnumSet.of(part)));
    }
    return parts;
  }

  @Override
  public void run(Workbench bench, Consumer<Measurement> report) throws Exception {
    try (StoaCluster stoa = bench.startStoa()) {
      Restructuring restructuring = new Restructuring(bench, stoa, report);
      for (Part part : chosen) {
        switch (part) {
          case DUCKDB -> restructuring.besideDuckDb();
          case GENERAL -> restructuring.generalMerge();
          case WIDTH -> restructuring.untouchedColumns();
          case COPY -> restructuring.copy();
          case PAUSE -> new WriterPauses(bench, stoa).measure(report);
          case SQLITE -> restructuring.besideRowStore(() -> new Sqlite(bench.newPath(".sqlite")));
          case POSTGRESQL -> {
            Optional<Path> binaries = Postgres.findBinaries();
            if (binaries.isEmpty()) {
              bench.log("Skipping PostgreSQL: install its server, or put its initdb on the PATH.");
            } else {
              restructuring.besideRowStore(() -> new Postgres(binaries.get()));
            }
          }
        }
      }
    }
  }
}
