package dev.stoa.cli;

import com.google.common.io.Closer;
import dev.stoa.cli.load.InputFile;
import dev.stoa.cli.load.Loader;
import dev.stoa.cli.output.Amounts;
import dev.stoa.cli.output.Printable;
import dev.stoa.client.internal.Connection;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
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
    description = {
      "Loads CSV files into a table: all rows or none.",
      "A missing table is created, with the types that the values need."
    })
final class LoadCommand implements Callable<Integer> {
  @Mixin ClientOptions options = new ClientOptions();

  @Parameters(index = "0", paramLabel = "TABLE", description = "The table to fill or create.")
  String table = "";

  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "FILE",
      description = "CSV in UTF-8, with a header line. '-' is standard input.")
  List<Path> files = new ArrayList<>();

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
      names = "--delimiter",
      paramLabel = "CHARACTER",
      description = "What separates fields: ',' (default), ';', '|', '\\t' or another.")
  @Nullable String delimiter;

  @Override
  public Integer call() throws IOException {
    Terminal terminal = options.terminal();
    Optional<Character> separator = Optional.ofNullable(delimiter).map(this::character);
    long start = System.nanoTime();
    Loader.Result result;
    try (Connection connection = options.connect();
        Closer inputs = Closer.create();
        LoadProgressBar bar = new LoadProgressBar(terminal.err())) {
      Loader loader =
          new Loader(connection, table)
              .key(key.stream().map(String::strip).toList())
              .upsert(upsert);
      separator.ifPresent(loader::delimiter);
      if (terminal.showsProgress()) {
        loader.progress(bar);
      }
      List<InputFile> opened = new ArrayList<>();
      for (Path file : files) {
        opened.add(
            inputs.register(
                file.toString().equals("-")
                    ? InputFile.copyOf("standard input", terminal.in())
                    : InputFile.of(file)));
      }
      result = loader.load(opened);
    }
    report(result, Duration.ofNanos(System.nanoTime() - start), terminal);
    return ExitCode.OK;
  }

  private char character(String text) {
    String character = text.equals("\\t") ? "\t" : text;
    if (character.length() != 1 || !Loader.isDelimiter(character.charAt(0))) {
      throw options.wrongUsage(
          "--delimiter takes one ASCII character other than a quote or a line end, or '\\t'.");
    }
    return character.charAt(0);
  }

  private void report(Loader.Result result, Duration elapsed, Terminal terminal) {
    if (result.created()) {
      terminal.err().println(describe(result.schema()));
    }
    terminal
        .err()
        .printf(
            "%s %s into %s in %s.%n",
            upsert ? "Upserted" : "Loaded",
            Amounts.rows(result.rows()),
            Printable.cell(table),
            Amounts.time(elapsed));
    try {
      options.printer().changed(result.rows(), elapsed);
    } catch (IOException e) {
      // The rows are in. A failing status would make a script load them again.
      StoaCommand.report(e, terminal);
    }
  }

  private String describe(Schema schema) {
    Stream<String> columns = schema.columns().stream().map(c -> c.name() + " " + c.type());
    Stream<String> keyLine =
        schema.hasKey()
            ? Stream.of(
                schema.keyColumns().stream()
                    .map(Column::name)
                    .collect(Collectors.joining(", ", "PRIMARY KEY (", ")")))
            : Stream.empty();
    return Stream.concat(columns, keyLine)
        .map(Printable::cell)
        .collect(
            Collectors.joining(
                ",\n  ", "Created table " + Printable.cell(table) + " (\n  ", "\n)"));
  }
}
