package dev.stoa.it.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.net.HostAndPort;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.node.server.StorageNodeServer;
import dev.stoa.proto.api.ClusterStatus;
import dev.stoa.proto.api.NodeStatus;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A private coordinator and two nodes, with one client that outlives their restarts. */
public final class RestartableCluster implements AutoCloseable {
  public static final int NODES = 2;

  /** So small that a transaction's parts and its outcome fall into different files. */
  public static final Map<String, String> TINY_BLOCKS =
      Map.of(ClusterConfig.APPENDIX_BLOCK_BYTES, "256");

  private final PrivateCluster roots = new PrivateCluster();
  private final ClusterConfig config;
  private final List<StorageNodeServer> nodes = new ArrayList<>();
  private final TestClient client;
  private CoordinatorServer coordinator;
  private boolean movedByHand;

  public RestartableCluster(Map<String, String> settings) {
    config = roots.config().with(settings);
    while (nodes.size() < NODES) {
      nodes.add(StorageNodeServer.start(config, 0));
    }
    coordinator = startCoordinator(0);
    client = new TestClient(coordinator.address());
  }

  public TestClient client() {
    return client;
  }

  public List<StorageNodeServer> nodes() {
    return List.copyOf(nodes);
  }

  public void restartNode(int number) {
    nodes.get(number).close();
    nodes.set(number, StorageNodeServer.start(config, 0));
    awaitBalance();
  }

  /** Leaves no tablet open, so that all that is read afterwards comes from HDFS. */
  public void restartNodes() {
    nodes.forEach(StorageNodeServer::close);
    nodes.replaceAll(stopped -> StorageNodeServer.start(config, 0));
    awaitBalance();
  }

  /** The balancer leaves the tablet there, so the nodes need not be even afterwards. */
  public void move(long tabletId, int node) {
    movedByHand = true;
    client.connection().admin().moveTablet(tabletId, nodes.get(node).address());
  }

  public void restartCoordinator() {
    coordinator.close();
    coordinator = startCoordinator(HostAndPort.fromString(coordinator.address()).getPort());
  }

  @Override
  public void close() {
    client.close();
    coordinator.close();
    nodes.forEach(StorageNodeServer::close);
    roots.close();
  }

  /** Keeps both nodes in use, and what a test does next the same from run to run. */
  private void awaitBalance() {
    Checks.eventually(
        () -> {
          List<NodeStatus> live = client.connection().admin().listNodes().getNodesList();
          assertThat(live).hasSize(NODES);
          ClusterStatus status = client.connection().admin().clusterStatus();
          assertThat(status.getUnservedTablets()).isZero();
          assertThat(live.get(0).getTablets() + live.get(1).getTablets())
              .isEqualTo(status.getTablets());
          if (!movedByHand) {
            assertThat(live.get(0).getTablets() - live.get(1).getTablets()).isBetween(-1, 1);
          }
        });
  }

  private CoordinatorServer startCoordinator(int port) {
    CoordinatorServer server = CoordinatorServer.start(config, port);
    server.awaitReady(Duration.ofSeconds(60));
    return server;
  }
}
