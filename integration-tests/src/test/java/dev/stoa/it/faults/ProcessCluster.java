package dev.stoa.it.faults;

import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.lifecycle.Resources;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.it.cluster.Launcher;
import dev.stoa.it.faults.ServerMain.Role;
import dev.stoa.proto.control.LeaderRecord;
import dev.stoa.proto.control.NodeRecord;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.zookeeper.KeeperException;

/** Two coordinators and three nodes as processes, and a view of what ZooKeeper knows of them. */
final class ProcessCluster implements AutoCloseable {
  /** Small and quick to start, since they share few cores and are killed often. */
  private static final String JAVA_OPTIONS =
      "--add-opens=java.base/java.nio=ALL-UNNAMED -Xmx256m -Xmn48m -Xshare:auto -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-UsePerfData"
          + " -XX:+ExitOnOutOfMemoryError -XX:+DisplayVMOutputToStderr"
          + " -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
          + " --add-opens=java.base/java.nio=ALL-UNNAMED";

  /** Makes files fill, and upkeep run, many times within a round. */
  private static final Map<String, String> SETTINGS =
      Map.of(
          ClusterConfig.SESSION_TIMEOUT, "3s",
          ClusterConfig.APPENDIX_BLOCK_BYTES, "8KiB",
          ClusterConfig.CLEAN_IDLE_AFTER, "2s",
          ClusterConfig.GC_INTERVAL, "5s");

  private final Resources resources = new Resources();
  private final List<Server> nodes = new ArrayList<>();
  private final List<Server> coordinators = new ArrayList<>();
  private final ZooKeeperClient zooKeeper;

  /** Starts no process yet. The configurations and logs go into the directory. */
  ProcessCluster(Map<String, String> roots, Path directory, String classPath) throws IOException {
    ClusterConfig observer = ClusterConfig.of(roots).with(ClusterConfig.SESSION_TIMEOUT, "2m");
    zooKeeper =
        resources.add(
            ZooKeeperClient.connect(observer, resources.add(HdfsFileStore.open(observer))));
    Map<String, String> settings = new HashMap<>(SETTINGS);
    settings.putAll(roots);
    Launcher launcher = resources.add(new Launcher(directory, JAVA_OPTIONS));
    for (int i = 0; i < Fault.Target.NODES.size(); i++) {
      nodes.add(
          resources.add(
              new Server("node" + i, Role.NODE, settings, directory, launcher, classPath)));
    }
    for (int i = 0; i < 2; i++) {
      coordinators.add(
          resources.add(
              new Server(
                  "coordinator" + i, Role.COORDINATOR, settings, directory, launcher, classPath)));
    }
  }

  List<Server> nodes() {
    return List.copyOf(nodes);
  }

  List<Server> servers() {
    return Stream.concat(nodes.stream(), coordinators.stream()).toList();
  }

  /** Returns what a client connects to. */
  String address() {
    return coordinators.stream().map(Server::address).collect(Collectors.joining(","));
  }

  Server coordinator(boolean leading) {
    String leader =
        zooKeeper.read(zooKeeper.znodes().leader(), LeaderRecord.parser()).value().getAddress();
    return coordinators.stream()
        .filter(server -> server.address().equals(leader) == leading)
        .findAny()
        .orElseThrow();
  }

  /** Returns whether the other coordinator is the latest to have led, unless it is gone too. */
  boolean isSuperseded(Server coordinator) {
    Server standby = coordinator(false);
    return standby.equals(coordinator) || presence(standby).isEmpty();
  }

  /** Returns a server's ephemeral znodes, which go when ZooKeeper ends its session. */
  Set<String> presence(Server server) {
    String parent = server.isNode() ? zooKeeper.znodes().nodes() : zooKeeper.znodes().election();
    return zooKeeper.children(parent).stream()
        .map(child -> parent + "/" + child)
        .filter(path -> addressIn(path, server.isNode()).equals(Optional.of(server.address())))
        .collect(Collectors.toSet());
  }

  @Override
  public void close() {
    resources.close();
  }

  private Optional<String> addressIn(String path, boolean ofNode) {
    if (ofNode) {
      return zooKeeper.find(path, NodeRecord.parser()).map(node -> node.value().getAddress());
    }
    try {
      return Optional.of(
          new String(zooKeeper.curator().getData().forPath(path), StandardCharsets.UTF_8));
    } catch (KeeperException.NoNodeException gone) {
      return Optional.empty();
    } catch (Exception e) { // Curator declares nothing narrower.
      throw new IllegalStateException(e);
    }
  }
}
