package dev.stoa.hadoop;

import dev.stoa.cli.LoadCommand;
import dev.stoa.cli.StoaCommand;
import dev.stoa.client.internal.Connection;
import dev.stoa.load.Workers;
import org.apache.hadoop.conf.Configuration;
import picocli.CommandLine.Command;

@Command(
    name = "import",
    sortOptions = false,
    description =
        "Does what 'stoa load' does, with tasks that read the files. A path may be on any of Hadoop's file systems.",
    footerHeading = StoaCommand.EXAMPLES,
    footer = {"  hadoop jar stoa-hadoop.jar import trips /in/trips --key id"})
final class ImportCommand extends LoadCommand {
  private final Configuration settings;

  ImportCommand(Configuration settings) {
    this.settings = settings;
  }

  @Override
  protected Workers workers(Connection connection) {
    return new TaskWorkers(settings, options);
  }
}
