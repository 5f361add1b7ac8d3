package dev.stoa.it.faults;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.node.server.StorageNodeServer;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import org.slf4j.LoggerFactory;

/**
 * Runs a node or a coordinator on a wall clock that may be wrong. The arguments are its role, its
 * configuration file, its port and the clock's error in milliseconds. Each line of input sets
 * another error, and is answered with a line of output.
 */
final class ServerMain {
  enum Role {
    NODE,
    COORDINATOR
  }

  private ServerMain() {}

  public static void main(String[] args) {
    try {
      serve(
          Role.valueOf(args[0]),
          Path.of(args[1]),
          Integer.parseInt(args[2]),
          Long.parseLong(args[3]));
    } catch (IOException | RuntimeException | Error e) {
      LoggerFactory.getLogger(ServerMain.class).error("The server has failed", e);
    }
    Runtime.getRuntime().halt(1);
  }

  static String confirmation(long skewMillis) {
    return "The clock is off by " + skewMillis + " ms";
  }

  private static void serve(Role role, Path configFile, int port, long skewMillis)
      throws IOException {
    LoggerContext logs = (LoggerContext) LoggerFactory.getILoggerFactory();
    logs.getLogger("dev.stoa").setLevel(Level.INFO);
    ClusterConfig config = ClusterConfig.read(configFile);
    SkewedClock clock = new SkewedClock();
    clock.skewMillis = skewMillis;
    String address =
        switch (role) {
          case NODE -> StorageNodeServer.start(config, port, clock).address();
          case COORDINATOR -> CoordinatorServer.start(config, port, clock).address();
        };
    System.out.println(role + " is ready at " + address);
    BufferedReader input =
        new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = input.readLine()) != null; ) {
      clock.skewMillis = Long.parseLong(line);
      System.out.println(confirmation(clock.skewMillis));
    }
  }

  private static final class SkewedClock extends Clock {
    volatile long skewMillis;

    @Override
    public Instant instant() {
      return Instant.now().plusMillis(skewMillis);
    }

    @Override
    public ZoneId getZone() {
      return ZoneOffset.UTC;
    }

    @Override
    public Clock withZone(ZoneId zone) {
      throw new UnsupportedOperationException("Servers work in UTC");
    }
  }
}
