package dev.stoa.benchmarks;

import com.google.common.base.Strings;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Spark in a JVM of its own on loopback, with a thread for each core and the catalogs {@code
 * iceberg} and {@code stoa}.
 */
public final class Spark implements AutoCloseable {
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

  private static final int NEWEST_JAVA = 21;

  /** A statement has failed, and Spark goes on. */
  public static final class StatementException extends IOException {
    private static final long serialVersionUID = 1L;

    StatementException(String message) {
      super(message);
    }
  }

  private final Process process;
  private final Path log;
  private final ObjectOutputStream statements;
  private @Nullable ObjectInputStream answers;

  /** Keeps Iceberg's tables under a Hadoop URI, and all else in a new folder. */
  public Spark(List<String> launch, Path folder, String warehouse, String stoaAddress)
      throws IOException {
    this.log = Files.createDirectories(folder).resolve("spark.log");
    int cores = Runtime.getRuntime().availableProcessors();
    List<String> command = new ArrayList<>(launch);
    Stream.of(
            "sql.shuffle.partitions=" + 2 * cores,
            "sql.datetime.java8API.enabled=true",
            "sql.catalog.iceberg=org.apache.iceberg.spark.SparkCatalog",
            "sql.catalog.iceberg.type=hadoop",
            "sql.catalog.iceberg.warehouse=" + warehouse,
            "sql.catalog.stoa=dev.stoa.spark.StoaCatalog",
            "sql.catalog.stoa.address=" + stoaAddress,
            "hadoop.dfs.replication=1")
        .forEach(setting -> command.add("-Dspark." + setting));
    command.add(SparkMain.class.getName());
    this.process = builder(command, folder).redirectError(log.toFile()).start();
    this.statements = new ObjectOutputStream(process.getOutputStream());
  }

  /** Returns the JDK that {@code STOA_SPARK_JAVA} names, or else this one if Spark runs on it. */
  public static Optional<Path> javaHome() {
    return Optional.ofNullable(Strings.emptyToNull(System.getenv("STOA_SPARK_JAVA")))
        .or(
            () ->
                Optional.of(System.getProperty("java.home"))
                    .filter(own -> Runtime.version().feature() <= NEWEST_JAVA))
        .map(Path::of);
  }

  /**
   * Returns a command, up to its main class, that has stock Spark and the shaded connector of a
   * built checkout.
   */
  public static List<String> launch(Path checkout, String... flags) throws IOException {
    Path java =
        javaHome()
            .orElseThrow(
                () ->
                    new IOException(
                        "Spark needs a JDK of version 17 to " + NEWEST_JAVA + ". Install one."));
    List<String> command = new ArrayList<>(List.of(java.resolve("bin/java").toString()));
    command.addAll(List.of(flags));
    OPENED.forEach(name -> command.add("--add-opens=java.base/" + name + "=ALL-UNNAMED"));
    // A task may fail once.
    Stream.of(
            "master=local[" + Runtime.getRuntime().availableProcessors() + ",2]",
            "app.name=stoa",
            "driver.host=127.0.0.1",
            "driver.bindAddress=127.0.0.1",
            "ui.enabled=false",
            "local.dir=.")
        .forEach(setting -> command.add("-Dspark." + setting));
    command.add("-cp");
    command.add(
        String.join(
            ":",
            SparkMain.class.getProtectionDomain().getCodeSource().getLocation().getPath(),
            Files.readString(checkout.resolve("benchmarks/spark/target/classpath")).strip(),
            checkout.resolve("client/spark/target/shaded").toAbsolutePath() + "/*"));
    return command;
  }

  /** Prepares a command that {@link #launch} has begun. */
  public static ProcessBuilder builder(List<String> command, Path folder) {
    ProcessBuilder builder = new ProcessBuilder(command).directory(folder.toFile());
    builder.environment().put("SPARK_LOCAL_IP", "127.0.0.1");
    return builder;
  }

  /** Makes an Iceberg table of format 3, whose updates are merged when it is read. */
  void loadIceberg(String table, Path parquet) throws IOException {
    query(
        "CREATE OR REPLACE TEMPORARY VIEW staged USING parquet OPTIONS (path '%s')"
            .formatted(parquet.toUri()));
    query(
        "CREATE TABLE iceberg.%s USING iceberg TBLPROPERTIES ('format-version' = '3', 'write.update.mode' = 'merge-on-read') AS SELECT * FROM staged"
            .formatted(table));
  }

  @CanIgnoreReturnValue
  public Answer query(String sql) throws IOException {
    Object reply = exchange(sql);
    if (reply instanceof String message) {
      throw new StatementException(message);
    }
    List<List<@Nullable Object>> rows = new ArrayList<>();
    for (Object[] row : (Object[][]) reply) {
      rows.add(Arrays.<@Nullable Object>asList(row));
    }
    return new Answer(rows);
  }

  @SuppressWarnings("BanSerializableRead") // From the process that it has started.
  private Object exchange(String sql) throws IOException {
    try {
      statements.writeObject(sql);
      statements.flush();
      answers = answers == null ? new ObjectInputStream(process.getInputStream()) : answers;
      return answers.readObject();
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
