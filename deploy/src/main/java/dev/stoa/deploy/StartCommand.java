package dev.stoa.deploy;

import dev.stoa.cli.StoaCommand;
import dev.stoa.deploy.embedded.DataDirectory;
import dev.stoa.deploy.embedded.EmbeddedCluster;
import dev.stoa.proto.rpc.Wire;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(
    name = "start",
    description = {
      "Runs a whole cluster in this process, on loopback, until it is stopped.",
      "It brings its own HDFS and ZooKeeper, and the same DIR reopens with its tables. JVM flags come from STOA_JAVA_OPTS."
    },
    footerHeading = StoaCommand.EXAMPLES,
    footer = {"  stoa start", "  stoa start --data /srv/stoa --port 0 --nodes 4"})
final class StartCommand implements Runnable {
  private static final int MAX_NODES = 32;

  @Spec @Nullable CommandSpec command;

  @Option(
      names = "--data",
      paramLabel = "DIR",
      description = "Where the cluster keeps everything. Default: ${DEFAULT-VALUE}.")
  Path data = Path.of("stoa-data");

  @Option(
      names = "--port",
      paramLabel = "N",
      converter = Ports.class,
      description = "The coordinator's port; 0 picks a free one. Default: ${DEFAULT-VALUE}.")
  int port = Wire.DEFAULT_PORT;

  @Option(
      names = "--nodes",
      paramLabel = "N",
      description = "How many storage nodes to run. Default: ${DEFAULT-VALUE}.")
  int nodes = EmbeddedCluster.DEFAULT_NODES;

  @Mixin ServerOptions.Exposure exposure = new ServerOptions.Exposure();

  @Override
  public void run() {
    if (nodes < 0 || nodes > MAX_NODES) {
      throw new ParameterException(
          Objects.requireNonNull(command).commandLine(),
          "--nodes takes a number from 0 to " + MAX_NODES + ".");
    }
    DataDirectory directory = DataDirectory.lock(data);
    Logs.toFile(directory.logFile());
    EmbeddedCluster cluster = EmbeddedCluster.start(directory, port, nodes, exposure.insecure);
    // All that matters is already synced, and HDFS cannot be stopped from a shutdown hook.
    Foreground.serve(
        "Stoa",
        cluster.address(),
        cluster::stopCoordinator,
        Foreground.jdbcUrl(cluster.address(), cluster.config()),
        "Console: " + cluster.webUrl());
  }
}
