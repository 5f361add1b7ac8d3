package dev.stoa.deploy.embedded;

import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.zookeeper.server.NIOServerCnxnFactory;
import org.apache.zookeeper.server.PurgeTxnLog;
import org.apache.zookeeper.server.ServerCnxnFactory;
import org.apache.zookeeper.server.ZooKeeperServer;
import org.apache.zookeeper.server.persistence.FilePadding;

/** A standalone ZooKeeper server, without the HTTP server that its own launcher opens. */
public final class EmbeddedZooKeeper implements AutoCloseable {
  private static final int TICK_MILLIS = 500;
  private static final int MAX_SESSION_MILLIS = 600_000;
  private static final int MAX_CONNECTIONS = 1024;
  private static final int KEPT_SNAPSHOTS = 3;
  private static final long LOG_GROWTH_BYTES = 1 << 20;

  private final ZooKeeperServer server;
  private final ServerCnxnFactory connections = new NIOServerCnxnFactory();

  private EmbeddedZooKeeper(ZooKeeperServer server) {
    this.server = server;
  }

  /** Listens on loopback. Port 0 picks a free port. */
  public static EmbeddedZooKeeper start(Path directory, int port)
      throws IOException, InterruptedException {
    File data = Files.createDirectories(directory).toFile();
    FilePadding.setPreallocSize(LOG_GROWTH_BYTES);
    purge(data);
    ZooKeeperServer server = new ZooKeeperServer(data, data, TICK_MILLIS);
    server.setMaxSessionTimeout(MAX_SESSION_MILLIS);
    EmbeddedZooKeeper zooKeeper = new EmbeddedZooKeeper(server);
    try {
      zooKeeper.connections.configure(Loopback.socketAddress(port), MAX_CONNECTIONS);
      zooKeeper.connections.startup(server);
    } catch (IOException | InterruptedException | RuntimeException e) {
      zooKeeper.close();
      throw e;
    }
    // A killed process leaves sessions that would hold its leadership and tablets until they time
    // out. Ending them early is safe: their clients stopped serving when their sockets closed.
    for (long session : List.copyOf(server.getZKDatabase().getSessions())) {
      server.expire(session);
    }
    return zooKeeper;
  }

  /**
   * ZooKeeper names what it removes on standard output, where scripts expect the ready line first.
   */
  private static synchronized void purge(File data) throws IOException {
    PrintStream out = System.out;
    System.setOut(new PrintStream(OutputStream.nullOutputStream(), false, StandardCharsets.UTF_8));
    try {
      PurgeTxnLog.purge(data, data, KEPT_SNAPSHOTS);
    } finally {
      System.setOut(out);
    }
  }

  public String address() {
    return Loopback.address(connections.getLocalPort());
  }

  @Override
  public void close() throws IOException {
    connections.shutdown();
    server.getTxnLogFactory().close();
  }
}
