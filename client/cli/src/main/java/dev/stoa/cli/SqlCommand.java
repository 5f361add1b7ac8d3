package dev.stoa.cli;

import dev.stoa.cli.output.Amounts;
import dev.stoa.cli.output.Format;
import dev.stoa.cli.output.ResultPrinter;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.SqlResult;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.formats.file.InputFile;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Job;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.io.StringReader;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "sql",
    description = {
      "Runs SQL statements.",
      "They are separated by ';', and the first error stops them. With neither STATEMENTS nor -f, they come from standard input; on a terminal, that is a shell."
    },
    footerHeading = StoaCommand.EXAMPLES,
    footer = {
      "  stoa sql \"SELECT city, AVG(fare) FROM trips GROUP BY city\"",
      "  stoa sql -f report.sql --format csv",
      "  stoa sql --at db1:7862,db2:7862"
    })
final class SqlCommand implements Callable<Integer> {

  @Mixin ClientOptions options = new ClientOptions();

  @Parameters(paramLabel = "STATEMENTS", description = "The statements, as one argument.")
  List<String> arguments = new ArrayList<>();

  @Option(names = "-f", paramLabel = "FILE", description = "A file of statements, in UTF-8.")
  @Nullable Path file;

  @Option(
      names = "--timeout",
      paramLabel = "SECONDS",
      description = "Cancels a statement that takes longer. Default: no limit.")
  double timeoutSeconds;

  private boolean connected;
  private boolean stopping;

  @Override
  public Integer call() throws IOException {
    checkArguments();
    Terminal terminal = options.terminal();
    try (Connection connection = options.connect()) {
      if (!arguments.isEmpty()) {
        runScript(connection, new StringReader(arguments.get(0)), Optional.empty());
      } else if (file != null && !file.toString().equals("-")) {
        try (InputStream in = open(file)) {
          runScript(connection, utf8(in), Optional.of(file.toString()));
        }
      } else if (terminal.interactive()) {
        runShell(connection, terminal);
      } else {
        runScript(connection, utf8(terminal.in()), Optional.of("standard input"));
      }
    } catch (CharacterCodingException e) {
      throw Failure.causedBy(
          e, ErrorCode.INVALID_REQUEST, "The statements are not UTF-8. Save them as UTF-8.");
    }
    return stopping ? ExitCode.SOFTWARE : ExitCode.OK;
  }

  private void checkArguments() {
    for (String argument : arguments) {
      if (argument.matches("-\\S+")) {
        throw options.wrongUsage("Unknown option: '" + argument + "'");
      }
    }
    if (!(timeoutSeconds >= 0)) {
      throw options.wrongUsage("--timeout takes a number of seconds that is not negative.");
    }
    if (arguments.size() > 1) {
      throw options.wrongUsage("Put the statements in quotes, so that they are one argument.");
    }
    if (!arguments.isEmpty() && file != null) {
      throw options.wrongUsage("Give either statements or -f, not both.");
    }
  }

  private void runScript(Connection connection, Reader script, Optional<String> source)
      throws IOException {
    StatementReader reader = new StatementReader(script);
    for (var statement = reader.next();
        statement != null;
        statement = stopping ? null : reader.next()) {
      try {
        execute(connection, statement.text());
      } catch (Failure e) {
        if (source.isEmpty()) {
          throw e;
        }
        throw Failure.causedBy(
            e,
            e.code(),
            "%s, statement at line %d: %s",
            source.get(),
            statement.line(),
            e.getMessage());
      }
    }
  }

  private void runShell(Connection connection, Terminal terminal) throws IOException {
    connect(connection);
    NameCompleter names =
        new NameCompleter(
            connection::listTables,
            name ->
                connection.findTable(name).stream()
                    .flatMap(table -> table.schema().columns().stream())
                    .map(Column::name)
                    .toList());
    new Shell(
            terminal,
            names,
            statement -> {
              execute(connection, statement);
              return !stopping;
            })
        .run();
  }

  private void execute(Connection connection, String statement) throws IOException {
    connect(connection);
    StatementProgress progress = new StatementProgress(options.terminal());
    try (progress) {
      try {
        execute(connection, statement, progress);
      } catch (Failure e) {
        progress.clear();
        if (!progress.isStopping()) {
          throw e;
        }
        StoaCommand.report(e, options.terminal()); // The process ends once the progress is closed.
      }
    }
    stopping = progress.isStopping();
  }

  private void execute(Connection connection, String statement, StatementProgress progress)
      throws IOException {
    ResultPrinter printer = options.printer();
    long start = System.nanoTime();
    Duration timeout = Duration.ofMillis((long) Math.ceil(1000 * timeoutSeconds));
    try (SqlResult result = connection.sql(statement, timeout, progress::update)) {
      progress.clear();
      if (result.changed().isPresent()) {
        Duration elapsed = Duration.ofNanos(System.nanoTime() - start);
        long changed = result.changed().getAsLong();
        result.job().ifPresent(progress::finish);
        Optional<Job> evolution = result.job().filter(job -> job.getKind() == Job.Kind.EVOLVE);
        if (evolution.isPresent()) {
          printer.changed(changed, elapsed, Jobs.figures(evolution.get()));
        } else {
          printer.changed(changed, elapsed);
        }
        footer(changed == 0 ? "done" : Amounts.rows(changed) + " changed", elapsed);
      } else {
        ResultPrinter.Summary summary = printer.query(result.names(), result, start);
        footer(Amounts.rows(summary.rows()), summary.elapsed());
      }
    }
  }

  /** Finds and reaches the leader before the first statement, whose time would include that. */
  private void connect(Connection connection) {
    if (!connected) {
      List<String> unused = connection.listTables();
      connected = true;
    }
  }

  private void footer(String outcome, Duration elapsed) {
    if (options.format() == Format.TABLE) {
      options.terminal().err().println("(" + outcome + ", " + Amounts.time(elapsed) + ")");
    }
  }

  private static InputStream open(Path file) {
    if (Files.isDirectory(file)) {
      throw Failure.invalidRequest("%s is a folder. Name a file of statements.", file);
    }
    try {
      return Files.newInputStream(file);
    } catch (IOException e) {
      throw InputFile.unreadable(file.toString(), e);
    }
  }

  /** A decoder fails on bad bytes, where a charset would replace them. */
  private static Reader utf8(InputStream in) {
    return new BufferedReader(new InputStreamReader(in, StandardCharsets.UTF_8.newDecoder()));
  }
}
