package dev.stoa.benchmarks;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Spark on Iceberg, in a JVM of its own on loopback, with a thread for each core. */
final class Spark implements AutoCloseable {
  static final String NAME = "Spark + Iceberg";

  private static final List<String> OPENED =
      List.of(
          "java.lang",
          "java.lang.invoke",
          "java.lang.reflect",
          "java.io",
          "java.net",
          "java.nio",
          "java.util",
          "java.util.concurrent",
          "java.util.concurrent.atomic",
          "jdk.internal.ref",
          "sun.nio.ch",
          "sun.nio.cs",
          "sun.util.calendar");

  private final Process process;
  private final Path log;
  private final ObjectOutputStream statements;
  private @Nullable ObjectInputStream answers;

  /** Keeps its tables under a Hadoop URI, and all else in a new folder. */
  Spark(Path libraries, Path folder, String warehouse) throws IOException {
    this.log = Files.createDirectories(folder).resolve("spark.log");
    int cores = Runtime.getRuntime().availableProcessors();
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.add("-Xmx4g");
    OPENED.forEach(name -> command.add("--add-opens=java.base/" + name + "=ALL-UNNAMED"));
    Stream.of(
            "master=local[" + cores + "]",
            "app.name=peer",
            "driver.host=127.0.0.1",
            "driver.bindAddress=127.0.0.1",
            "ui.enabled=false",
            "local.dir=" + folder,
            "sql.shuffle.partitions=" + 2 * cores,
            "sql.datetime.java8API.enabled=true",
            "sql.catalog.iceberg=org.apache.iceberg.spark.SparkCatalog",
            "sql.catalog.iceberg.type=hadoop",
            "sql.catalog.iceberg.warehouse=" + warehouse,
            "sql.defaultCatalog=iceberg",
            "hadoop.dfs.replication=1")
        .forEach(setting -> command.add("-Dspark." + setting));
    String own = SparkMain.class.getProtectionDomain().getCodeSource().getLocation().getPath();
    command.addAll(List.of("-cp", own + ":" + libraries + "/*", SparkMain.class.getName()));
    ProcessBuilder builder =
        new ProcessBuilder(command).directory(folder.toFile()).redirectError(log.toFile());
    builder.environment().put("SPARK_LOCAL_IP", "127.0.0.1");
    this.process = builder.start();
    this.statements = new ObjectOutputStream(process.getOutputStream());
  }

  void load(String table, Path parquet) throws IOException {
    query(
        "CREATE OR REPLACE TEMPORARY VIEW staged USING parquet OPTIONS (path '%s')"
            .formatted(parquet.toUri()));
    query("CREATE TABLE %s USING iceberg AS SELECT * FROM staged".formatted(table));
  }

  @CanIgnoreReturnValue
  @SuppressWarnings("BanSerializableRead") // From the process that it has started.
  Answer query(String sql) throws IOException {
    try {
      statements.writeObject(sql);
      statements.flush();
      answers = answers == null ? new ObjectInputStream(process.getInputStream()) : answers;
      List<List<@Nullable Object>> rows = new ArrayList<>();
      for (Object[] row : (Object[][]) answers.readObject()) {
        rows.add(Arrays.<@Nullable Object>asList(row));
      }
      return new Answer(rows);
    } catch (IOException | ClassNotFoundException e) {
      List<String> lines =
          Files.readAllLines(log).stream().filter(line -> !line.strip().startsWith("at ")).toList();
      throw new IOException(
          "Spark failed. "
              + String.join("\n", lines.subList(Math.max(0, lines.size() - 60), lines.size())),
          e);
    }
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
