package dev.stoa.benchmarks;

import dev.stoa.client.Result;
import dev.stoa.client.Row;
import dev.stoa.core.type.Column;
import dev.stoa.deploy.tpch.TpchTable;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/**
 * The time to load {@code lineitem} with its key from one CSV file, and the bytes that it takes.
 */
final class LoadBenchmark implements Benchmark {
  private static final TpchTable TABLE = TpchTable.LINEITEM;
  private static final int RUNS = 3;
  private static final double TIME_TARGET = 1 / 1.5;
  private static final double SIZE_TARGET = 1 / 1.1;

  @Override
  public String name() {
    return "load";
  }

  @Override
  public void run(Workbench bench, Consumer<Measurement> report) throws Exception {
    Path csv = Objects.requireNonNull(bench.csvFiles(TABLE).get(TABLE));
    Samples stoaTimes = new Samples();
    Samples duckDbTimes = new Samples();
    try (StoaCluster stoa = bench.startStoa()) {
      for (int run = 1; run <= RUNS; run++) {
        try (DuckDb duckDb = bench.openDuckDb()) {
          stoa.client().dropTableIfExists(TABLE.tableName());
          stoa.client().sql(TABLE.createStatement());
          duckDb.execute(TABLE.createStatement());
          stoaTimes.time(() -> stoa.copy(TABLE, csv));
          duckDbTimes.time(() -> duckDb.copy(TABLE, csv));
          bench.log("Loads so far: Stoa " + stoaTimes + "; DuckDB " + duckDbTimes);
          if (run == 1) { // The cluster holds nothing else yet.
            report.accept(size(bench, stoa, duckDb));
          }
          if (run == RUNS) {
            checksum(stoa).check(duckDb.query(checksumQuery()), checksumQuery());
          }
        }
      }
    }
    report.accept(
        Measurement.cost(
            "lineitem time",
            DuckDb.NAME,
            "ms",
            stoaTimes.medianMillis(),
            duckDbTimes.medianMillis(),
            TIME_TARGET));
  }

  private static Measurement size(Workbench bench, StoaCluster stoa, DuckDb duckDb)
      throws Exception {
    Path parquet = bench.newPath(".parquet");
    duckDb.writeParquet(TABLE, parquet);
    return Measurement.cost(
        "lineitem size",
        "Zstandard Parquet",
        "bytes",
        (double) stoa.storedBytes(),
        (double) Files.size(parquet),
        SIZE_TARGET);
  }

  /** Counts the rows, and sums the first four bytes of the MD5 of each one's text. */
  private static String checksumQuery() {
    return "SELECT COUNT(*), SUM(('0x' || md5(concat_ws('|', %s))[:8])::BIGINT) FROM %s"
        .formatted(
            TABLE.schema().columns().stream().map(Column::name).collect(Collectors.joining(", ")),
            TABLE.tableName());
  }

  /** Computes {@link #checksumQuery} from every row that Stoa holds. */
  private static Answer checksum(StoaCluster stoa) throws NoSuchAlgorithmException {
    MessageDigest md5 = MessageDigest.getInstance("MD5");
    long rows = 0;
    long sum = 0;
    try (Result all = stoa.client().table(TABLE.tableName()).scan().execute()) {
      for (Row row : all) {
        StringJoiner text = new StringJoiner("|");
        row.values().forEach(value -> text.add(String.valueOf(value)));
        byte[] digest = md5.digest(text.toString().getBytes(StandardCharsets.UTF_8));
        sum += Integer.toUnsignedLong(ByteBuffer.wrap(digest).getInt());
        rows++;
      }
    }
    return Answer.ofRow(rows, sum);
  }
}
