package dev.stoa.cli;

import dev.stoa.cli.output.Amounts;
import dev.stoa.cli.output.Printable;
import dev.stoa.cli.output.Report;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.SqlResult;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchStream;
import dev.stoa.formats.write.Export;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.regex.Pattern;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "export",
    description = {
      "Writes a table or the result of a query to a file, from one snapshot.",
      "The file appears only when it is complete, and replaces any other of that name."
    },
    footerHeading = StoaCommand.EXAMPLES,
    footer = {
      "  stoa export trips trips.parquet",
      "  stoa export \"SELECT * FROM trips WHERE fare > 100\" dear.csv.gz"
    })
final class ExportCommand implements Callable<Integer> {
  /** Only what begins like this is run, so that an export changes nothing. */
  private static final Pattern QUERY =
      Pattern.compile(
          "(?is)(?:[\\s(]++|--[^\\n]*+|/\\*.*?\\*/)*+(?:SELECT|WITH|VALUES|SHOW|DESCRIBE)[\\s(*\"']");

  @Parameters(
      index = "0",
      paramLabel = "TABLE|QUERY",
      description = "A table's name, or a query as one argument.")
  String source = "";

  @Parameters(
      index = "1",
      paramLabel = "FILE",
      description =
          "Ends with .csv, .tsv or .jsonl, each perhaps with .gz or .zst; or with .parquet.")
  String file = "";

  @Option(
      names = "--for-spreadsheet",
      description =
          "Put an apostrophe before text that looks like a formula, and mark the file as UTF-8.")
  boolean forSpreadsheet;

  @Mixin ClientOptions options = new ClientOptions();

  @Override
  public Integer call() throws IOException {
    Export.Style style = style();
    long start = System.nanoTime();
    long rows;
    try (Connection connection = options.connect()) {
      boolean isQuery = QUERY.matcher(source).lookingAt();
      Optional<TableHandle> table =
          !isQuery
              ? Optional.of(connection.table(source))
              : source.length() <= Limits.NAME_CHARACTERS
                  ? connection.findTable(source)
                  : Optional.empty();
      rows =
          table.isPresent()
              ? exportTable(connection, table.get(), style)
              : exportQuery(connection, style);
    }
    Duration elapsed = Duration.ofNanos(System.nanoTime() - start);
    options
        .terminal()
        .err()
        .println(
            Printable.cell(
                "Exported "
                    + Amounts.rows(rows)
                    + " to "
                    + file
                    + " in "
                    + Amounts.time(elapsed)
                    + "."));
    options
        .printer()
        .changed(0, elapsed, Report.of(List.of(rows)).number("exported", count -> count).build());
    return ExitCode.OK;
  }

  private Export.Style style() {
    if (file.equals("-") || file.contains("://")) {
      throw options.wrongUsage(
          "An export writes a local file. For standard output, use 'stoa sql --format csv'.");
    }
    Export.Style style =
        Export.Style.of(Path.of(file), forSpreadsheet)
            .orElseThrow(
                () ->
                    options.wrongUsage(
                        "The file's name must end with .csv, .tsv or .jsonl, each perhaps with .gz or .zst; or with .parquet."));
    if (forSpreadsheet
        && style.format() != Export.Format.CSV
        && style.format() != Export.Format.TSV) {
      throw options.wrongUsage("--for-spreadsheet is for .csv and .tsv.");
    }
    return style;
  }

  /** The rows come straight from the nodes. */
  private long exportTable(Connection connection, TableHandle table, Export.Style style) {
    List<Column> columns = table.schema().columns();
    try (BatchStream rows =
        connection.scan(
            table,
            ScanSpec.select(null, columns.stream().<Expression>map(Expressions::column).toList()),
            0)) {
      return write(columns.stream().map(Column::name).toList(), rows, style);
    }
  }

  private long exportQuery(Connection connection, Export.Style style) {
    try (SqlResult result = connection.sql(source)) {
      return write(result.names(), result, style);
    }
  }

  private long write(List<String> names, BatchStream batches, Export.Style style) {
    long rows = 0;
    try (Export export = new Export(Path.of(file), style, names, batches.types())) {
      for (Batch batch = batches.next(); batch != null; batch = batches.next()) {
        export.write(batch);
        rows += batch.rows();
      }
      export.publish();
    }
    return rows;
  }
}
