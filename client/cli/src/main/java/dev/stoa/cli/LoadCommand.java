package dev.stoa.cli;

import com.google.common.collect.Streams;
import dev.stoa.cli.output.Amounts;
import dev.stoa.cli.output.Printable;
import dev.stoa.cli.output.Report;
import dev.stoa.client.internal.Connection;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.formats.read.Findings;
import dev.stoa.formats.record.Source;
import dev.stoa.load.Inputs;
import dev.stoa.load.LoadProgress;
import dev.stoa.load.Loader;
import dev.stoa.load.NodeWorkers;
import dev.stoa.load.Workers;
import dev.stoa.proto.api.ReadOptions;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "load",
    sortOptions = false,
    description = {
      "Loads CSV, JSON Lines or Parquet files into a table: all rows or none.",
      "A missing table is created, with the types that the values need. The format, encoding and notation are detected; each guess has a flag."
    },
    footerHeading = StoaCommand.EXAMPLES,
    footer = {
      "  stoa load trips trips.csv --key id",
      "  stoa load trips trips.csv --dry-run",
      "  stoa load trips 'hdfs:///in/*.parquet' --upsert",
      "  stoa load trips new.csv --date-order dmy --rejects bad.csv"
    })
public class LoadCommand implements Callable<Integer> {
  private static final int LISTED_FILES = 5;

  @Parameters(index = "0", paramLabel = "TABLE", description = "The table to fill or create.")
  String table = "";

  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "FILE",
      description = "A file, folder or glob, here or at hdfs://. '-' is standard input.")
  List<String> files = new ArrayList<>();

  @Option(
      names = "--key",
      paramLabel = "COLUMN",
      split = ",",
      description = "The primary key of a new table.")
  List<String> key = new ArrayList<>();

  @Option(
      names = "--upsert",
      description =
          "Update the row if its key exists. Columns that a file lacks keep their values.")
  boolean upsert;

  @Option(
      names = "--rejects",
      paramLabel = "FILE",
      description = "Load the good records, and write the others there with the reasons.")
  @Nullable Path rejects;

  @Option(
      names = "--dry-run",
      description = "Print the format and the types, check the values, and load nothing.")
  boolean dryRun;

  @Mixin ReadFlags flags = new ReadFlags();
  @Mixin protected ClientOptions options = new ClientOptions();

  @Override
  public Integer call() throws IOException {
    Terminal terminal = options.terminal();
    ReadOptions reading = readOptions();
    long start = System.nanoTime();
    List<Source> sources;
    Loader.Result result;
    try (Connection connection = options.connect();
        Inputs inputs = new Inputs(connection, reading, workers(connection));
        LoadProgressBar bar = new LoadProgressBar(terminal.err())) {
      files.forEach(file -> inputs.add(file, terminal.in()));
      if (rejects != null && inputs.includes(rejects)) {
        throw options.wrongUsage("--rejects would replace " + rejects + ", which is being loaded.");
      }
      sources = inputs.sources();
      Loader loader =
          new Loader(
              table,
              inputs,
              upsert,
              Optional.ofNullable(rejects),
              terminal.showsProgress() ? bar : LoadProgress.NONE);
      result = dryRun ? loader.rehearse() : loader.load();
    }
    Duration elapsed = Duration.ofNanos(System.nanoTime() - start);
    Streams.concat(
            describe(sources, result.findings()), describe(result), summarize(result, elapsed))
        .map(Printable::cell)
        .forEach(terminal.err()::println);
    try {
      print(result, elapsed);
    } catch (IOException e) {
      // The rows are in. A failing status would make a script load them again.
      StoaCommand.report(e, terminal);
    }
    return ExitCode.OK;
  }

  /** Returns who reads the files that are not this process's own. */
  protected Workers workers(Connection connection) {
    return new NodeWorkers(connection);
  }

  private ReadOptions readOptions() {
    try {
      return flags
          .toOptions()
          .addAllKey(key.stream().map(String::strip).toList())
          .setRejects(rejects != null)
          .build();
    } catch (Failure e) {
      throw options.wrongUsage(e.getMessage());
    }
  }

  private void print(Loader.Result result, Duration elapsed) throws IOException {
    if (dryRun) {
      options
          .printer()
          .list(
              "columns",
              Report.of(result.plan().schema().columns())
                  .text("name", Column::name)
                  .text("type", column -> column.type().toString())
                  .text("notes", column -> String.join("; ", result.plan().remarks(column)))
                  .build());
    } else if (rejects == null) {
      options.printer().changed(result.rows(), elapsed);
    } else {
      options
          .printer()
          .changed(
              result.rows(),
              elapsed,
              Report.of(List.of(result)).number("rejected", Loader.Result::rejected).build());
    }
  }

  private static Stream<String> describe(List<Source> sources, Findings findings) {
    Map<String, List<Source>> byFormat =
        sources.stream()
            .collect(
                Collectors.groupingBy(Source::describe, LinkedHashMap::new, Collectors.toList()));
    return Stream.concat(
        byFormat.entrySet().stream()
            .map(
                alike ->
                    alike.getValue().get(0).file().name()
                        + (alike.getValue().size() > 1
                            ? " and " + (alike.getValue().size() - 1) + " more"
                            : "")
                        + ": "
                        + alike.getKey()
                        + "."),
        findings.legacyPlaces().stream()
            .limit(LISTED_FILES)
            .map(
                place ->
                    place + ": not UTF-8, so the file is read as Windows-1252. See --encoding."));
  }

  /** Returns a new table's definition, or else only what was guessed about columns. */
  private Stream<String> describe(Loader.Result result) {
    Schema schema = result.plan().schema();
    List<String> lines = new ArrayList<>();
    for (Column column : dryRun ? List.<Column>of() : schema.columns()) {
      String remarks = String.join("; ", result.plan().remarks(column));
      if (result.creates()) {
        boolean isLast = lines.size() == schema.columns().size() - 1 && !schema.hasKey();
        lines.add(
            "  "
                + column.name()
                + " "
                + column.type()
                + (isLast ? "" : ",")
                + (remarks.isEmpty() ? "" : " -- " + remarks));
      } else if (!remarks.isEmpty()) {
        lines.add("Column '" + column.name() + "': " + remarks + ".");
      }
    }
    if (result.creates() && !dryRun) {
      lines.add(0, "Created table " + table + " (");
      if (schema.hasKey()) {
        lines.add(
            schema.keyColumns().stream()
                .map(Column::name)
                .collect(Collectors.joining(", ", "  PRIMARY KEY (", ")")));
      }
      lines.add(")");
    }
    return lines.stream();
  }

  private Stream<String> summarize(Loader.Result result, Duration elapsed) {
    List<String> lines = new ArrayList<>();
    if (result.findings().emptyRows() > 0) {
      lines.add(
          "Left out "
              + Amounts.rows(result.findings().emptyRows())
              + " without any value. See --keep-empty-rows.");
    }
    if (result.rejected() > 0) {
      lines.add(
          (dryRun ? "Would reject " : "Rejected ")
              + Amounts.rows(result.rejected())
              + (dryRun ? "." : ", listed in " + rejects + "."));
    }
    lines.add(
        dryRun
            ? "Would "
                + (result.creates() ? "create " + table + " and " : "")
                + "load "
                + Amounts.rows(result.rows())
                + ". Nothing was changed."
            : (upsert ? "Upserted " : "Loaded ")
                + Amounts.rows(result.rows())
                + " into "
                + table
                + " in "
                + Amounts.time(elapsed)
                + ".");
    return lines.stream();
  }
}
