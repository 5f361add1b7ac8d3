package dev.stoa.benchmarks;

import dev.stoa.deploy.tpch.TpchTable;
import dev.stoa.trojan.Trojan;
import dev.stoa.trojan.TrojanOptions;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.util.EnumSet;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.postgresql.PGConnection;

/** Trojan Columns beside their host's row table, in parts that can also be run alone. */
final class TrojanBenchmark implements Benchmark {
  private enum Part {
    POSTGRESQL,
    H2
  }

  /** H2 gets as much cache as PostgreSQL, streams its results, and reuses none. */
  private static final String H2_SETTINGS =
      ";CACHE_SIZE=1048576;LAZY_QUERY_EXECUTION=TRUE;OPTIMIZE_REUSE_RESULTS=FALSE;MAX_COMPACT_TIME=0";

  private final Set<Part> chosen;

  TrojanBenchmark() {
    this(EnumSet.allOf(Part.class));
  }

  private TrojanBenchmark(Set<Part> chosen) {
    this.chosen = chosen;
  }

  @Override
  public String name() {
    return "trojan";
  }

  @Override
  public Map<String, Benchmark> parts() {
    return Map.of(
        "trojan-postgresql",
        new TrojanBenchmark(EnumSet.of(Part.POSTGRESQL)),
        "trojan-h2",
        new TrojanBenchmark(EnumSet.of(Part.H2)));
  }

  @Override
  public void run(Workbench bench, Consumer<Measurement> report) throws Exception {
    Map<TpchTable, Path> files =
        bench.csvFiles(TpchTable.LINEITEM, TpchTable.ORDERS, TpchTable.PART);
    if (chosen.contains(Part.POSTGRESQL)) {
      Optional<Path> binaries = Postgres.findBinaries();
      if (binaries.isEmpty()) {
        bench.log("Skipping PostgreSQL: install its server, or put its initdb on the PATH.");
      } else {
        try (Postgres server = new Postgres(binaries.get());
            Connection connection = DriverManager.getConnection(server.url())) {
          onPostgres(new TrojanRace(bench, connection, "PostgreSQL", report), connection, files);
        }
      }
    }
    if (chosen.contains(Part.H2)) {
      try (Connection connection =
          DriverManager.getConnection("jdbc:h2:" + bench.newPath("") + H2_SETTINGS)) {
        onH2(new TrojanRace(bench, connection, "H2", report), connection, files);
      }
    }
  }

  private static void onPostgres(TrojanRace race, Connection connection, Map<TpchTable, Path> files)
      throws Exception {
    for (Map.Entry<TpchTable, Path> file : files.entrySet()) {
      Jdbc.execute(connection, file.getKey().createStatement());
      try (InputStream csv = Files.newInputStream(file.getValue())) {
        connection
            .unwrap(PGConnection.class)
            .getCopyAPI()
            .copyIn("COPY " + file.getKey().tableName() + " FROM STDIN (FORMAT csv, HEADER)", csv);
      }
    }
    Jdbc.execute(connection, "VACUUM ANALYZE");
    Jdbc.execute(connection, "CHECKPOINT");
    Number rowBytes =
        (Number)
            Objects.requireNonNull(
                Jdbc.query(connection, "SELECT pg_table_size('lineitem')").rows().get(0).get(0));
    for (int level = 0; level < TrojanOptions.defaults().compressionLevel(); level++) {
      race.create(level, rowBytes.longValue());
      Trojan.on(connection).drop("lineitem");
    }
    race.create(TrojanOptions.defaults().compressionLevel(), rowBytes.longValue());
    Jdbc.execute(connection, "CHECKPOINT");
    race.tpch(9);
    race.grid(3);
  }

  private static void onH2(TrojanRace race, Connection connection, Map<TpchTable, Path> files)
      throws Exception {
    for (Map.Entry<TpchTable, Path> file : files.entrySet()) {
      String path = file.getValue().toString().replace("'", "''");
      Jdbc.execute(
          connection,
          file.getKey().createStatement()
              + " AS SELECT * FROM CSVREAD('"
              + path
              + "', NULL, 'charset=UTF-8 preserveWhitespace=true')");
    }
    Jdbc.execute(connection, "ANALYZE");
    Number rowBytes =
        (Number)
            Objects.requireNonNull(
                Jdbc.query(connection, "SELECT DISK_SPACE_USED('lineitem')").rows().get(0).get(0));
    race.create(TrojanOptions.defaults().compressionLevel(), rowBytes.longValue());
    Jdbc.execute(connection, "CHECKPOINT SYNC");
    race.tpch(3);
    race.grid(1);
  }
}
