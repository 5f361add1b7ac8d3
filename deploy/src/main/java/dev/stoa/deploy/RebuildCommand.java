package dev.stoa.deploy;

import dev.stoa.cli.AdminExtension;
import dev.stoa.cli.StoaCommand;
import dev.stoa.cli.output.Report;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.deploy.embedded.DataDirectory;
import dev.stoa.deploy.embedded.EmbeddedCluster;
import dev.stoa.deploy.rebuild.Rebuild;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ArgGroup;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;

@Command(
    name = "rebuild",
    description = {
      "Restores ZooKeeper from HDFS, after ZooKeeper's data is lost.",
      "It asks no coordinator, so --at has no effect. It is safe to interrupt and repeat."
    },
    footerHeading = StoaCommand.EXAMPLES,
    footer = {
      "  stoa admin rebuild --config conf/stoa.properties",
      "  stoa admin rebuild --data stoa-data"
    })
final class RebuildCommand extends AdminExtension implements Callable<Integer> {
  static final class Source {
    @Option(
        names = "--config",
        paramLabel = "FILE",
        description = "The properties file that names HDFS and ZooKeeper.")
    @Nullable Path config;

    @Option(
        names = "--data",
        paramLabel = "DIR",
        description = "The directory of a 'stoa start' that is not running.")
    @Nullable Path data;
  }

  @ArgGroup(multiplicity = "1")
  Source source = new Source();

  @Override
  public Integer call() throws IOException {
    Rebuild done;
    if (source.data == null) {
      done = Rebuild.run(ClusterConfig.read(Objects.requireNonNull(source.config)));
    } else {
      DataDirectory directory = DataDirectory.lockExisting(source.data);
      Logs.toFile(directory.logFile());
      done = EmbeddedCluster.rebuild(directory);
    }
    print(
        Report.of(List.of(done))
            .number("catalogVersion", Rebuild::catalogVersion)
            .number("tables", Rebuild::tables)
            .number("tablets", Rebuild::tablets)
            .number("appendixFiles", Rebuild::appendixFiles)
            .build());
    return ExitCode.OK;
  }
}
