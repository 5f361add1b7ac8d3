package dev.stoa.deploy.embedded;

import com.google.common.base.Throwables;
import com.google.common.net.HostAndPort;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.lifecycle.Resources;
import dev.stoa.cluster.rpc.RpcServer;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.core.error.Failure;
import dev.stoa.deploy.rebuild.Rebuild;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.proto.api.ErrorCode;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** HDFS, ZooKeeper, a coordinator and storage nodes in this process. Thread-safe. */
public final class EmbeddedCluster implements AutoCloseable {
  public static final int DEFAULT_NODES = 2;

  private static final Duration READY_PATIENCE = Duration.ofSeconds(30);

  /** The rest of the heap is for HDFS, ZooKeeper and SQL. */
  private static final double NODES_SHARE_OF_HEAP = 0.8;

  private static final Pattern LOOPBACK_PORT =
      Pattern.compile(Pattern.quote(Loopback.HOST) + ":([0-9]{1,5})");

  private final Resources foundation;
  private final ClusterConfig config;

  @GuardedBy("this")
  private final List<StorageNodeServer> nodes = new ArrayList<>();

  @GuardedBy("this")
  private @Nullable CoordinatorServer coordinator;

  @GuardedBy("this")
  private String address = "";

  private EmbeddedCluster(Resources foundation, ClusterConfig config) {
    this.foundation = foundation;
    this.config = config;
  }

  /**
   * Creates or reopens the cluster in a directory, and returns once its tables are served.
   *
   * @param port the coordinator's, or 0 for a free one
   */
  public static EmbeddedCluster start(Path directory, int port, int nodes) {
    return start(DataDirectory.lock(directory), port, nodes, false);
  }

  /** As {@link #start(Path, int, int)}. The cluster closes the directory, also if it fails. */
  public static EmbeddedCluster start(
      DataDirectory directory, int port, int nodes, boolean insecure) {
    Resources foundation = new Resources();
    foundation.add(directory);
    EmbeddedCluster cluster;
    try {
      checkFree(port);
      long nodeHeap =
          (long) (Runtime.getRuntime().maxMemory() * NODES_SHARE_OF_HEAP) / Math.max(1, nodes);
      cluster =
          new EmbeddedCluster(
              foundation,
              startFoundation(directory, foundation)
                  .withHeapBytes(nodeHeap)
                  .withInsecure(insecure));
    } catch (RuntimeException e) {
      foundation.close();
      throw e;
    }
    try {
      for (int i = 0; i < nodes; i++) {
        cluster.startNode(); // Before the coordinator, which then need not rebalance.
      }
      cluster.startCoordinator(port);
      return cluster;
    } catch (RuntimeException e) {
      cluster.close();
      throw e;
    }
  }

  /**
   * Restores a directory's ZooKeeper from its HDFS, which run only meanwhile. Closes the directory.
   */
  public static Rebuild rebuild(DataDirectory directory) {
    try (Resources foundation = new Resources()) {
      foundation.add(directory);
      return Rebuild.run(startFoundation(directory, foundation));
    }
  }

  /** Returns the coordinator's HOST:PORT, which stays the same when it is started again. */
  public synchronized String address() {
    return address;
  }

  /** Returns the URL of the console. The coordinator must be running. */
  public synchronized String webUrl() {
    return Objects.requireNonNull(coordinator).webUrl();
  }

  /** Returns the settings with which a further server can join. */
  public ClusterConfig config() {
    return config;
  }

  public synchronized List<String> nodeAddresses() {
    return nodes.stream().map(StorageNodeServer::address).toList();
  }

  /** Starts one more node, and returns its address. */
  @CanIgnoreReturnValue
  public synchronized String startNode() {
    // A configured HTTP port is the coordinator's.
    StorageNodeServer node = StorageNodeServer.start(config.with(ClusterConfig.WEB_PORT, "0"), 0);
    nodes.add(node);
    return node.address();
  }

  public synchronized StorageNodeServer node(String nodeAddress) {
    int position = nodeAddresses().indexOf(nodeAddress);
    if (position < 0) {
      throw new IllegalArgumentException("No node of this cluster runs at " + nodeAddress);
    }
    return nodes.get(position);
  }

  public synchronized void stopNode(String nodeAddress) {
    StorageNodeServer node = node(nodeAddress);
    nodes.remove(node);
    node.close();
  }

  /** Starts the coordinator again after {@link #stopCoordinator}. */
  public synchronized void startCoordinator() {
    startCoordinator(HostAndPort.fromString(address).getPort());
  }

  public synchronized void stopCoordinator() {
    if (coordinator != null) {
      coordinator.close();
      coordinator = null;
    }
  }

  @Override
  public synchronized void close() {
    nodes.forEach(foundation::add);
    nodes.clear();
    stopCoordinator(); // First, or it would give away the tablets of each node that stops.
    foundation.close();
  }

  private synchronized void startCoordinator(int port) {
    if (coordinator != null) {
      throw new IllegalStateException("The coordinator is running");
    }
    CoordinatorServer server = CoordinatorServer.start(config, port);
    coordinator = server;
    address = server.address();
    server.awaitReady(READY_PATIENCE);
  }

  /** Finds a busy port before the seconds that HDFS takes to start. */
  private static void checkFree(int port) {
    try {
      Loopback.probe(port);
    } catch (IOException e) {
      throw RpcServer.cannotListen(Loopback.HOST, port, e);
    }
  }

  /** Starts HDFS and ZooKeeper, and writes the file that names them. */
  private static ClusterConfig startFoundation(DataDirectory directory, Resources foundation) {
    try {
      Map<String, String> settings = new HashMap<>(directory.readSettings());
      int hdfsPort = Loopback.freePort(portIn(settings.get(ClusterConfig.HDFS_ROOT)));
      int zooKeeperPort = Loopback.freePort(portIn(settings.get(ClusterConfig.ZOOKEEPER_ADDRESS)));
      settings.put(ClusterConfig.HDFS_ROOT, "hdfs://" + Loopback.address(hdfsPort) + "/stoa");
      settings.put(ClusterConfig.ZOOKEEPER_ADDRESS, Loopback.address(zooKeeperPort));
      settings.put("hadoop.dfs.replication", "1");
      directory.writeSettings(settings);
      ClusterConfig config = ClusterConfig.read(directory.configFile());

      Background<EmbeddedZooKeeper> zooKeeper =
          Background.start(() -> EmbeddedZooKeeper.start(directory.zooKeeper(), zooKeeperPort));
      try {
        foundation.add(EmbeddedHdfs.start(directory.hdfs(), hdfsPort));
      } finally {
        foundation.add(zooKeeper.join());
      }
      return config;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Failure.causedBy(e, ErrorCode.CANCELLED, "The start was cancelled.");
    } catch (IOException e) {
      throw Failure.causedBy(
          e,
          ErrorCode.UNAVAILABLE,
          "Cannot start HDFS and ZooKeeper in %s: %s. See %s.",
          directory,
          Throwables.getRootCause(e).getMessage(),
          directory.logFile());
    }
  }

  /** Returns the loopback port that a setting of the last run names, or else 0. */
  private static int portIn(@Nullable String setting) {
    Matcher match = LOOPBACK_PORT.matcher(Objects.requireNonNullElse(setting, ""));
    return match.find() && Integer.parseInt(match.group(1)) <= 0xFFFF
        ? Integer.parseInt(match.group(1))
        : 0;
  }
}
