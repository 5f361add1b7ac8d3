package dev.stoa.deploy;

import dev.stoa.cli.StoaCommand;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.proto.rpc.Wire;
import java.time.Duration;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "coordinator",
    description = {"Runs one coordinator, as the leader or a standby.", ServerOptions.HELP},
    footerHeading = StoaCommand.EXAMPLES,
    footer = {"  stoa coordinator --config /etc/stoa/stoa.properties"})
final class CoordinatorCommand implements Runnable {
  private static final Duration READY_PATIENCE = Duration.ofSeconds(5);

  @Mixin ServerOptions options = new ServerOptions();

  @Option(
      names = "--port",
      paramLabel = "N",
      converter = Ports.class,
      description = "The port to listen on; 0 picks a free one. Default: ${DEFAULT-VALUE}.")
  int port = Wire.DEFAULT_PORT;

  @Override
  public void run() {
    Logs.toStandardError();
    ClusterConfig config =
        ClusterConfig.read(options.file()).withInsecure(options.exposure.insecure);
    CoordinatorServer server = CoordinatorServer.start(config, port);
    try {
      server.awaitReady(READY_PATIENCE);
    } catch (RuntimeException e) {
      server.close();
      throw e;
    }
    Foreground.serve(
        "Stoa coordinator",
        server.address(),
        server::close,
        Foreground.jdbcUrl(server.address(), config),
        "Console: " + server.webUrl());
  }
}
