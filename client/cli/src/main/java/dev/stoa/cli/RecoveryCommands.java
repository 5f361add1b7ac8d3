package dev.stoa.cli;

import dev.stoa.cli.output.Format;
import dev.stoa.cli.output.Report;
import dev.stoa.client.internal.Admin;
import dev.stoa.client.internal.Connection;
import dev.stoa.proto.api.BackupSummary;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.Problem;
import dev.stoa.proto.api.StartJobRequest;
import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The subcommands of {@code stoa admin} that check data, back it up and bring it back. */
final class RecoveryCommands {
  private static final Pattern URI_START = Pattern.compile("[A-Za-z][A-Za-z0-9+.-]*:/");
  private static final String LOCATION =
      "A directory, as a Hadoop URI or a local path. The servers use it, not this command, so a local one must be the same on all of them.";

  private RecoveryCommands() {}

  @Command(
      name = "verify",
      description =
          "Checks the checksums, references and keys of all stored data. Exits with 1 if it finds a problem.")
  static final class Verify implements Callable<Integer> {
    @Mixin ClientOptions options = new ClientOptions();

    @Parameters(
        paramLabel = "TABLE",
        arity = "0..1",
        description = "The table to check. Default: all tables, and the catalog.")
    @Nullable String table;

    @Override
    public Integer call() throws IOException {
      StartJobRequest.Verify.Builder verify = StartJobRequest.Verify.newBuilder();
      Job job =
          Jobs.await(
              options,
              StartJobRequest.newBuilder()
                  .setVerify(table == null ? verify : verify.setTable(table)));
      if (job.getProblemsCount() > 0
          || (job.getState() == Job.State.DONE && options.format() != Format.TABLE)) {
        List<Problem> problems =
            job.getProblemsList().stream()
                .sorted(
                    Comparator.comparing(Problem::getTable).thenComparingLong(Problem::getTabletId))
                .toList();
        options
            .printer()
            .list(
                "problems",
                Report.of(problems)
                    .text("table", Problem::getTable)
                    .text(
                        "tablet",
                        problem ->
                            problem.getTabletId() == 0 ? "" : Long.toString(problem.getTabletId()))
                    .text("file", Problem::getFile)
                    .text("problem", Problem::getDescription)
                    .build());
      }
      Admin.requireDone(job);
      options
          .terminal()
          .err()
          .println(
              "Verified "
                  + job.getSteps()
                  + (job.getSteps() == 1 ? " tablet. " : " tablets. ")
                  + job.getDetail());
      return ExitCode.OK;
    }
  }

  @Command(
      name = "backup",
      description =
          "Copies one snapshot of the tables to a directory, except what earlier backups have put there.",
      footerHeading = StoaCommand.EXAMPLES,
      footer = {
        "  stoa admin backup hdfs://other:8020/backups",
        "  stoa admin backup /mnt/backups --table trips"
      })
  static final class Backup implements Callable<Integer> {
    @Mixin ClientOptions options = new ClientOptions();

    @Parameters(paramLabel = "URI", description = LOCATION)
    String location = "";

    @Option(
        names = "--table",
        paramLabel = "TABLE",
        description = "A table to copy; may be repeated. Default: all tables.")
    List<String> tables = new ArrayList<>();

    @Override
    public Integer call() throws IOException {
      Jobs.run(
          options,
          StartJobRequest.newBuilder()
              .setBackup(
                  StartJobRequest.Backup.newBuilder()
                      .setLocation(uri(location, options))
                      .addAllTables(tables)));
      return ExitCode.OK;
    }
  }

  @Command(name = "backups", description = "Lists the backups in a directory, newest first.")
  static final class ListBackups implements Callable<Integer> {
    @Mixin ClientOptions options = new ClientOptions();

    @Parameters(paramLabel = "URI", description = LOCATION)
    String location = "";

    @Override
    public Integer call() throws IOException {
      List<BackupSummary> backups;
      try (Connection connection = options.connect()) {
        backups = connection.admin().listBackups(uri(location, options));
      }
      options
          .printer()
          .list(
              "backups",
              Report.of(backups)
                  .text("id", backup -> Jobs.id(backup.getId()))
                  .text("snapshot", backup -> Jobs.time(backup.getSnapshot()))
                  .number("tables", BackupSummary::getTables)
                  .number("rows", BackupSummary::getRows)
                  .number("bytes", BackupSummary::getBytes)
                  .text(
                      "names",
                      backup ->
                          String.join(", ", backup.getNamesList())
                              + (backup.getNamesCount() < backup.getTables() ? ", ..." : ""))
                  .text("problem", BackupSummary::getProblem)
                  .build());
      return ExitCode.OK;
    }
  }

  @Command(
      name = "restore",
      description = "Adds the tables of a backup to this cluster, all or none.",
      footerHeading = StoaCommand.EXAMPLES,
      footer = {
        "  stoa admin restore hdfs://other:8020/backups",
        "  stoa admin restore /mnt/backups --table trips --as old_trips"
      })
  static final class Restore implements Callable<Integer> {
    @Mixin ClientOptions options = new ClientOptions();

    @Parameters(paramLabel = "URI", description = LOCATION)
    String location = "";

    @Option(
        names = "--backup",
        paramLabel = "ID",
        description = "As 'stoa admin backups' lists it. Default: the latest that has the tables.")
    @Nullable String backup;

    @Option(
        names = "--table",
        paramLabel = "TABLE",
        description = "A table to add; may be repeated. Default: all of the backup's.")
    List<String> tables = new ArrayList<>();

    @Option(
        names = "--as",
        paramLabel = "NAME",
        description = "A new name; give one for each --table, in the same order.")
    List<String> newNames = new ArrayList<>();

    @Override
    public Integer call() throws IOException {
      if (!newNames.isEmpty() && newNames.size() != tables.size()) {
        throw options.wrongUsage("Give one --as for each --table, or none.");
      }
      StartJobRequest.RestoreBackup.Builder restore =
          StartJobRequest.RestoreBackup.newBuilder().setLocation(uri(location, options));
      if (backup != null) {
        if (!backup.matches("(?!0+$)\\p{XDigit}{1,16}")) {
          throw options.wrongUsage(
              "'" + backup + "' is not a backup's id. 'stoa admin backups' lists them.");
        }
        restore.setBackup(HexFormat.fromHexDigitsToLong(backup));
      }
      tables.forEach(table -> restore.addTablesBuilder().setName(table));
      for (int i = 0; i < newNames.size(); i++) {
        restore.getTablesBuilder(i).setNewName(newNames.get(i));
      }
      Jobs.run(options, StartJobRequest.newBuilder().setRestoreBackup(restore));
      return ExitCode.OK;
    }
  }

  /** The servers have another working directory, so a path is made absolute here. */
  private static String uri(String location, ClientOptions options) {
    if (location.isBlank()) {
      throw options.wrongUsage("Name a directory.");
    }
    try {
      return URI_START.matcher(location).lookingAt()
          ? location
          : Path.of(location).toAbsolutePath().normalize().toUri().toString();
    } catch (InvalidPathException e) {
      throw options.wrongUsage("'" + location + "' is not a path: " + e.getReason() + ".");
    }
  }
}
