package dev.stoa.deploy;

import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.proto.rpc.Wire;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "coordinator", description = "Runs one coordinator, as the leader or a standby.")
final class CoordinatorCommand implements Runnable {
  private static final Duration READY_PATIENCE = Duration.ofSeconds(5);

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
      description = "The port to listen on; 0 picks a free one. Default: ${DEFAULT-VALUE}.")
  int port = Wire.DEFAULT_PORT;

  @Override
  public void run() {
    Logs.toStandardError();
    CoordinatorServer server =
        CoordinatorServer.start(ClusterConfig.read(Objects.requireNonNull(config)), port);
    try {
      server.awaitReady(READY_PATIENCE);
    } catch (RuntimeException e) {
      server.close();
      throw e;
    }
    Foreground.serve(
        "Stoa coordinator", server.address(), server::close, Foreground.jdbcUrl(server.address()));
  }
}
