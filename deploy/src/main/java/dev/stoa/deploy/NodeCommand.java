package dev.stoa.deploy;

import dev.stoa.cli.StoaCommand;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.node.server.StorageNodeServer;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "node",
    description = {"Runs one storage node.", ServerOptions.HELP},
    footerHeading = StoaCommand.EXAMPLES,
    footer = {"  stoa node --config /etc/stoa/stoa.properties --port 7870"})
final class NodeCommand implements Runnable {
  @Mixin ServerOptions options = new ServerOptions();

  @Option(
      names = "--port",
      paramLabel = "N",
      converter = Ports.class,
      description = "The port to listen on. Default: a free one.")
  int port;

  @Override
  public void run() {
    Logs.toStandardError();
    ClusterConfig config =
        ClusterConfig.read(options.file()).withInsecure(options.exposure.insecure);
    StorageNodeServer server = StorageNodeServer.start(config, port);
    Foreground.serve(
        "Stoa node", server.address(), server::close, "Metrics: " + server.webUrl() + "metrics");
  }
}
