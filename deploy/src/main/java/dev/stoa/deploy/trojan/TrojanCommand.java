package dev.stoa.deploy.trojan;

import dev.stoa.cli.StoaCommand;
import dev.stoa.cli.output.Report;
import dev.stoa.trojan.Refresh;
import dev.stoa.trojan.Trojan;
import dev.stoa.trojan.TrojanOptions;
import dev.stoa.trojan.TrojanStatus;
import java.io.IOException;
import java.sql.SQLException;
import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The subcommands that look after a table's columns. */
@Command(
    name = "trojan",
    description =
        "Speeds up reports in H2 or PostgreSQL with columns inside that database. Needs no cluster.",
    footerHeading = StoaCommand.EXAMPLES,
    footer = {
      "  stoa trojan create --jdbc jdbc:postgresql://localhost/shop sales",
      "  stoa trojan query --jdbc jdbc:h2:./shop \"SELECT SUM(price) FROM sales\""
    },
    subcommands = {
      TrojanCommand.Create.class,
      QueryCommand.class,
      TrojanCommand.Fold.class,
      TrojanCommand.Show.class,
      TrojanCommand.Drop.class
    })
public final class TrojanCommand {
  private abstract static class TableCommand extends HostCommand {
    @Parameters(
        paramLabel = "TABLE",
        description = "The table's name as in SQL, with or without a schema.")
    String table = "";

    final void print(TrojanStatus status) throws IOException {
      printer()
          .object(
              Report.of(List.of(status))
                  .text("table", TrojanStatus::table)
                  .flag("usable", found -> found.problem().isEmpty())
                  .text("problem", found -> found.problem().orElse(""))
                  .number("segments", TrojanStatus::segments)
                  .number("bytes", TrojanStatus::bytes)
                  .number("pendingChanges", TrojanStatus::pendingChanges)
                  .text("leftToHost", found -> String.join(", ", found.columnsLeftToHost()))
                  .number("segmentRows", TrojanStatus::segmentRows)
                  .number("compression", TrojanStatus::compressionLevel)
                  .build());
    }
  }

  @Command(
      name = "create",
      description = "Copies a table into columns, and adds triggers that record its changes.")
  static final class Create extends TableCommand {
    @Option(
        names = "--segment-rows",
        paramLabel = "N",
        description = "The rows of a segment. Default: ${DEFAULT-VALUE}.")
    int segmentRows = TrojanOptions.defaults().segmentRows();

    @Option(
        names = "--compression",
        paramLabel = "LEVEL",
        description = "How hard to compress: from 0 to ${DEFAULT-VALUE}, the default.")
    int compression = TrojanOptions.defaults().compressionLevel();

    @Override
    void run(Trojan trojan) throws SQLException, IOException {
      print(trojan.create(table, options()));
    }

    private TrojanOptions options() {
      try {
        return TrojanOptions.defaults()
            .withSegmentRows(segmentRows)
            .withCompressionLevel(compression);
      } catch (IllegalArgumentException e) {
        throw new CommandLine.ParameterException(commandLine(), e.getMessage());
      }
    }
  }

  @Command(
      name = "refresh",
      description = "Folds the recorded changes into the columns, or builds them anew if it must.")
  static final class Fold extends TableCommand {
    @Override
    void run(Trojan trojan) throws SQLException, IOException {
      printer()
          .object(
              Report.of(List.of(trojan.refresh(table)))
                  .flag("rebuilt", Refresh::rebuilt)
                  .number("changes", Refresh::changes)
                  .number("segmentsWritten", Refresh::segmentsWritten)
                  .build());
    }
  }

  @Command(
      name = "status",
      description = "Shows the size of a table's columns, and whether queries can use them.")
  static final class Show extends TableCommand {
    @Override
    void run(Trojan trojan) throws SQLException, IOException {
      print(trojan.status(table));
    }
  }

  @Command(name = "drop", description = "Removes the columns and the triggers. The table stays.")
  static final class Drop extends TableCommand {
    @Override
    void run(Trojan trojan) throws SQLException {
      trojan.drop(table);
    }
  }
}
