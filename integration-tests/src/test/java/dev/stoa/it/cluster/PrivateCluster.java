package dev.stoa.it.cluster;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.internal.Connection;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.lifecycle.Resources;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.it.SharedCluster;
import dev.stoa.node.server.StorageNodeServer;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Servers that a test may stop, under roots of their own in the shared HDFS and ZooKeeper. */
public final class PrivateCluster implements AutoCloseable {
  private static final AtomicInteger clusters = new AtomicInteger();

  private final Resources resources = new Resources();
  private final ClusterConfig config;

  public PrivateCluster() {
    ClusterConfig shared = SharedCluster.config();
    String suffix = "-" + clusters.incrementAndGet();
    config =
        shared
            .with(ClusterConfig.HDFS_ROOT, shared.hdfsRoot() + suffix)
            .with(ClusterConfig.ZOOKEEPER_ROOT, shared.zooKeeperRoot() + suffix);
  }

  public ClusterConfig config() {
    return config;
  }

  @CanIgnoreReturnValue
  public CoordinatorServer startCoordinator() {
    return startCoordinator(config);
  }

  public CoordinatorServer startCoordinator(ClusterConfig own) {
    CoordinatorServer coordinator = resources.add(CoordinatorServer.start(own, 0));
    coordinator.awaitReady(Duration.ofSeconds(60));
    return coordinator;
  }

  @CanIgnoreReturnValue
  public StorageNodeServer startNode() {
    return startNode(config);
  }

  public StorageNodeServer startNode(ClusterConfig own) {
    return resources.add(StorageNodeServer.start(own, 0));
  }

  Connection connect(CoordinatorServer... coordinators) {
    return resources.add(
        Connection.open(
            Stream.of(coordinators)
                .map(CoordinatorServer::address)
                .collect(Collectors.joining(","))));
  }

  HdfsFileStore openFiles(ClusterConfig own) {
    return resources.add(HdfsFileStore.open(own));
  }

  ZooKeeperClient connectZooKeeper(ClusterConfig own) {
    return resources.add(ZooKeeperClient.connect(own, openFiles(own)));
  }

  public ZooKeeperProxy startProxy() {
    return resources.add(new ZooKeeperProxy(config.zooKeeperAddress()));
  }

  /** Returns settings that reach ZooKeeper through a proxy. */
  public ClusterConfig through(ZooKeeperProxy proxy, String sessionTimeout) {
    return config
        .with(ClusterConfig.ZOOKEEPER_ADDRESS, proxy.address())
        .with(ClusterConfig.SESSION_TIMEOUT, sessionTimeout);
  }

  public <T extends AutoCloseable> T closeLater(T resource) {
    return resources.add(resource);
  }

  @Override
  public void close() {
    resources.close();
  }
}
