package dev.stoa.it.faults;

import static dev.stoa.it.cluster.Checks.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.MiniDFSCluster.DataNodeProperties;
import org.apache.hadoop.hdfs.protocol.HdfsConstants.SafeModeAction;
import org.apache.hadoop.hdfs.server.datanode.DataNode;

/**
 * A NameNode and three DataNodes in this process, on loopback, that a test may stop. Each keeps its
 * ports and its files across a restart. Thread-safe.
 */
public final class MiniHdfs implements AutoCloseable {
  public static final int DATA_NODES = 3;

  private static final String HOST = "127.0.0.1";

  /** MiniDFSCluster itself puts every port that it opens on loopback. */
  private static final Map<String, String> SETTINGS =
      Map.ofEntries(
          Map.entry("dfs.replication", "" + DATA_NODES),
          Map.entry("dfs.datanode.hostname", HOST),
          // A file that was left open is recovered at a DataNode's next heartbeat.
          Map.entry("dfs.heartbeat.interval", "250ms"),
          Map.entry("dfs.datanode.lifeline.interval.seconds", "3"),
          Map.entry("ipc.client.connect.retry.interval", "100"),
          // Every block goes to all three, so there is no other to turn to when one is busy.
          Map.entry("dfs.namenode.redundancy.considerLoad", "false"),
          Map.entry("dfs.namenode.redundancy.interval.seconds", "1"),
          Map.entry("dfs.namenode.accesstime.precision", "0"),
          Map.entry("dfs.namenode.metrics.logger.period.seconds", "0"),
          Map.entry("dfs.datanode.metrics.logger.period.seconds", "0"),
          Map.entry("dfs.namenode.top.enabled", "false"),
          Map.entry(
              "fs.getspaceused.classname",
              "org.apache.hadoop.hdfs.server.datanode.fsdataset.impl.ReplicaCachingGetSpaceUsed"));

  private final MiniDFSCluster cluster;
  private final URI uri;

  /** MiniDFSCluster renumbers its DataNodes when one stops, so they go by these lasting ports. */
  private final List<Integer> dataPorts;

  @GuardedBy("this")
  private final Map<Integer, DataNodeProperties> stopped = new HashMap<>();

  private MiniHdfs(MiniDFSCluster cluster) {
    this.cluster = cluster;
    this.uri = URI.create("hdfs://" + HOST + ":" + cluster.getNameNodePort());
    this.dataPorts = cluster.getDataNodes().stream().map(DataNode::getXferPort).toList();
  }

  /** Formats a directory, and returns once files can be written. */
  public static MiniHdfs start(Path directory) {
    return start(directory, Map.of());
  }

  /** As {@link #start(Path)}, with further settings for the servers. */
  public static MiniHdfs start(Path directory, Map<String, String> settings) {
    Configuration configuration = new HdfsConfiguration();
    SETTINGS.forEach(configuration::set);
    settings.forEach(configuration::set);
    try {
      MiniDFSCluster cluster =
          new MiniDFSCluster.Builder(configuration, directory.toAbsolutePath().toFile())
              .numDataNodes(DATA_NODES)
              .storagesPerDatanode(1)
              .checkExitOnShutdown(false)
              .build();
      cluster.waitActive();
      return new MiniHdfs(cluster);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns a value for {@code hdfs.root}. */
  public String root(String directory) {
    return uri + "/" + directory;
  }

  /** Stops a DataNode, numbered from zero. The NameNode goes on taking it for alive. */
  public synchronized void stopDataNode(int number) {
    List<DataNode> running = cluster.getDataNodes();
    int position =
        IntStream.range(0, running.size())
            .filter(i -> running.get(i).getXferPort() == dataPorts.get(number))
            .findAny()
            .orElseThrow(() -> new IllegalStateException("DataNode " + number + " is stopped"));
    stopped.put(number, cluster.stopDataNode(position));
  }

  /** Starts a stopped DataNode, and returns once it has registered. */
  public synchronized void startDataNode(int number) {
    DataNodeProperties properties = Objects.requireNonNull(stopped.remove(number), "not stopped");
    run(() -> cluster.restartDataNode(properties, /* keepPort= */ true));
    eventually(() -> assertThat(cluster.getDataNodes()).allMatch(DataNode::isDatanodeFullyStarted));
  }

  public synchronized void stopNameNode() {
    cluster.shutdownNameNode(0);
  }

  /**
   * Stops the NameNode if it is running, and starts it. On return it may still be in safe mode,
   * which it leaves by itself once the DataNodes have reported their blocks.
   */
  public synchronized void restartNameNode() {
    run(() -> cluster.restartNameNode(0, /* waitActive= */ false));
  }

  /** Makes HDFS read-only until {@link #leaveSafeMode}. */
  public synchronized void enterSafeMode() {
    run(() -> cluster.getNameNodeRpc().setSafeMode(SafeModeAction.SAFEMODE_ENTER, false));
  }

  public synchronized void leaveSafeMode() {
    run(() -> cluster.getNameNodeRpc().setSafeMode(SafeModeAction.SAFEMODE_LEAVE, false));
  }

  /** Returns the servers, for what this class does not offer. */
  public MiniDFSCluster cluster() {
    return cluster;
  }

  @Override
  public synchronized void close() {
    cluster.shutdown();
  }

  private static void run(Action action) {
    try {
      action.run();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private interface Action {
    void run() throws IOException;
  }
}
