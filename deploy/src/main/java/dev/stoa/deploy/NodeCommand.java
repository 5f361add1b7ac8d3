package dev.stoa.deploy;

import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.node.server.StorageNodeServer;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "node", description = "Runs one storage node.")
final class NodeCommand implements Runnable {
  @Option(
      names = "--config",
      paramLabel = "FILE",
      required = true,
      description = "The properties file that names HDFS and ZooKeeper.")
  @Nullable Path config;

  @Option(
      names = "--port",
      paramLabel = "N",
      converter = Ports.class,
      description = "The port to listen on. Default: a free one.")
  int port;

  @Override
  public void run() {
    Logs.toStandardError();
    StorageNodeServer server =
        StorageNodeServer.start(ClusterConfig.read(Objects.requireNonNull(config)), port);
    Foreground.serve("Stoa node", server.address(), server::close);
  }
}
