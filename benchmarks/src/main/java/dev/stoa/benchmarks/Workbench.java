package dev.stoa.benchmarks;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.stoa.deploy.tpch.TpchData;
import dev.stoa.deploy.tpch.TpchTable;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * What one benchmark works with: data files, which are kept, and a scratch folder, which is not.
 */
final class Workbench implements AutoCloseable {
  private final double scale;
  private final Path dataFolder;
  private final Path kuduFolder;
  private final Path scratch;
  private final PrintWriter log;

  Workbench(Path folder, double scale, PrintWriter log) throws IOException {
    this.scale = scale;
    this.dataFolder = Files.createDirectories(folder.toAbsolutePath().resolve("tpch-" + scale));
    this.kuduFolder = folder.toAbsolutePath().resolve("kudu");
    this.scratch = Files.createTempDirectory(folder.toAbsolutePath(), "scratch-");
    this.log = log;
  }

  double scale() {
    return scale;
  }

  /** Returns a number of rows at this scale. */
  int scaled(int rowsAtScaleOne) {
    return Math.toIntExact(Math.round(rowsAtScaleOne * scale));
  }

  /**
   * Returns how often to repeat an operation: less often below scale 1, which is for trying out.
   */
  int repeats(int atScaleOne) {
    return (int) Math.ceil(atScaleOne * Math.min(1, scale));
  }

  void log(String message) {
    log.println(message);
  }

  /** Returns the standard's rows of each table as a CSV file, which only the first use writes. */
  Map<TpchTable, Path> csvFiles(TpchTable... tables) throws IOException {
    TpchData data = TpchData.standard(scale);
    Map<TpchTable, Path> files = new LinkedHashMap<>();
    for (TpchTable table : tables) {
      Path file = dataFolder.resolve(table.tableName() + ".csv");
      if (!Files.exists(file)) {
        log("Generating " + file);
        Path unfinished = newPath(".csv");
        data.writeCsv(table, unfinished);
        Files.move(unfinished, file, StandardCopyOption.ATOMIC_MOVE);
      }
      files.put(table, file);
    }
    return files;
  }

  /** Returns a path in the scratch folder at which nothing exists. */
  Path newPath(String suffix) throws IOException {
    return Files.createTempDirectory(scratch, null).resolve("data" + suffix);
  }

  /** Returns a path for a result that outlives the run. */
  Path keptPath(String name) {
    return scratch.resolveSibling(name);
  }

  StoaCluster startStoa() throws IOException {
    StoaCluster stoa = new StoaCluster(newPath(""));
    log("Stoa is running, with " + stoa.kernels() + " kernels");
    return stoa;
  }

  /** Returns the program `stoa` of the distribution under test. */
  static Path launcher() {
    return Path.of(System.getProperty("stoa.launcher", "stoa"));
  }

  Kudu startKudu() throws IOException, InterruptedException {
    return new Kudu(kuduFolder, newPath(""));
  }

  Spark startSpark(StoaCluster stoa) throws IOException {
    Path checkout = dataFolder.resolve("../../..").normalize();
    return new Spark(
        Spark.launch(checkout, "-Xmx4g"),
        newPath(""),
        stoa.fileSystem() + "/iceberg",
        stoa.servers().address());
  }

  DuckDb openDuckDb() throws IOException, SQLException {
    return new DuckDb(newPath(".duckdb"));
  }

  @Override
  public void close() throws IOException {
    MoreFiles.deleteRecursively(scratch, RecursiveDeleteOption.ALLOW_INSECURE);
  }
}
