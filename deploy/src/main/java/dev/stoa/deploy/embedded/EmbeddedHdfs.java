package dev.stoa.deploy.embedded;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.stoa.cluster.lifecycle.Resources;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.protocol.HdfsConstants.DatanodeReportType;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;

/** One NameNode and one DataNode. Unlike Hadoop's MiniDFSCluster, they sync what they write. */
final class EmbeddedHdfs implements AutoCloseable {
  private static final Duration REPORT_PATIENCE = Duration.ofMinutes(2);
  private static final Duration REPORT_POLL = Duration.ofMillis(10);

  private static final Map<String, String> SETTINGS =
      Map.ofEntries(
          Map.entry("dfs.namenode.http-address", Loopback.address(0)),
          Map.entry("dfs.datanode.address", Loopback.address(0)),
          Map.entry("dfs.datanode.ipc.address", Loopback.address(0)),
          Map.entry("dfs.datanode.http.address", Loopback.address(0)),
          Map.entry("dfs.datanode.hostname", Loopback.HOST),
          Map.entry("dfs.namenode.datanode.registration.ip-hostname-check", "false"),
          Map.entry("dfs.replication", "1"),
          Map.entry("dfs.datanode.synconclose", "true"),
          // The directory may be opened next under another user name.
          Map.entry("dfs.permissions.enabled", "false"),
          // Safe mode would last for ever if a block were lost. We wait for the report instead.
          Map.entry("dfs.namenode.safemode.threshold-pct", "0"),
          Map.entry("dfs.namenode.safemode.extension", "0"),
          // A file left open by a crash is recovered at the DataNode's next heartbeat.
          Map.entry("dfs.heartbeat.interval", "250ms"),
          Map.entry("dfs.datanode.lifeline.interval.seconds", "3"),
          // The DataNode starts beside the NameNode, and must not sleep long if it is first.
          Map.entry("ipc.client.connect.retry.interval", "50"),
          Map.entry("ipc.client.connect.max.retries", "1200"),
          // With one DataNode there is no other to turn to when it is busy.
          Map.entry("dfs.namenode.redundancy.considerLoad", "false"),
          Map.entry("dfs.namenode.accesstime.precision", "0"),
          Map.entry("dfs.namenode.metrics.logger.period.seconds", "0"),
          Map.entry("dfs.datanode.metrics.logger.period.seconds", "0"),
          Map.entry("dfs.namenode.top.enabled", "false"),
          Map.entry(
              "fs.getspaceused.classname",
              "org.apache.hadoop.hdfs.server.datanode.fsdataset.impl.ReplicaCachingGetSpaceUsed"));

  private final Resources servers = new Resources();

  private EmbeddedHdfs() {}

  /** Formats the directory if it is new, and returns once every stored block can be read. */
  static EmbeddedHdfs start(Path directory, int port) throws IOException, InterruptedException {
    DefaultMetricsSystem.setMiniClusterMode(true); // Lets several servers share the JVM.
    Path names = directory.resolve("name");
    Path blocks = directory.resolve("data");
    if (!Files.exists(names)) {
      format(names, blocks, port);
    }
    EmbeddedHdfs hdfs = new EmbeddedHdfs();
    try {
      hdfs.startServers(configuration(names, blocks, port), directory);
      return hdfs;
    } catch (IOException | InterruptedException | RuntimeException e) {
      hdfs.close();
      throw e;
    }
  }

  @Override
  public void close() {
    servers.close();
  }

  private void startServers(Configuration configuration, Path directory)
      throws IOException, InterruptedException {
    Configuration forNameNode = withWebFiles(configuration, directory.resolve("name.web"));
    Configuration forDataNode = withWebFiles(configuration, directory.resolve("data.web"));
    Background<DataNode> starting =
        Background.start(() -> DataNode.instantiateDataNode(null, forDataNode));
    NameNode nameNode;
    try {
      nameNode = new NameNode(forNameNode);
      servers.add(nameNode::stop);
    } finally {
      servers.add(starting.join()::shutdown);
    }
    starting.join().runDatanodeDaemon();
    long start = System.nanoTime();
    while (!hasBlockReport(nameNode)) {
      if (!starting.join().isDatanodeUp()
          || System.nanoTime() - start > REPORT_PATIENCE.toNanos()) {
        throw new IOException("the DataNode did not come up");
      }
      Thread.sleep(REPORT_POLL.toMillis());
    }
  }

  /** Each server unpacks web pages, which a killed process would leave in the system's /tmp. */
  private static Configuration withWebFiles(Configuration common, Path directory)
      throws IOException {
    Configuration configuration = new Configuration(common);
    configuration.set("hadoop.http.temp.dir", Files.createDirectories(directory).toString());
    return configuration;
  }

  private static boolean hasBlockReport(NameNode nameNode) {
    List<DatanodeDescriptor> live =
        nameNode
            .getNamesystem()
            .getBlockManager()
            .getDatanodeManager()
            .getDatanodeListForReport(DatanodeReportType.LIVE);
    return live.stream().anyMatch(DatanodeDescriptor::checkBlockReportReceived);
  }

  /** Formats under another name, so that a namespace is either whole or absent. */
  private static void format(Path names, Path blocks, int port) throws IOException {
    if (Files.exists(blocks)) {
      throw Failure.of(
          ErrorCode.CORRUPT_DATA,
          "%s is missing, though %s holds data. Restore it from a copy.",
          names,
          blocks);
    }
    Path draft = names.resolveSibling("name.new");
    if (Files.exists(draft)) {
      MoreFiles.deleteRecursively(draft, RecursiveDeleteOption.ALLOW_INSECURE);
    }
    NameNode.format(configuration(draft, blocks, port));
    Files.move(draft, names, StandardCopyOption.ATOMIC_MOVE);
  }

  private static Configuration configuration(Path names, Path blocks, int port) {
    Configuration configuration = new HdfsConfiguration();
    SETTINGS.forEach(configuration::set);
    configuration.set("fs.defaultFS", "hdfs://" + Loopback.address(port));
    configuration.set("dfs.namenode.name.dir", names.toUri().toString());
    configuration.set("dfs.datanode.data.dir", blocks.toString());
    return configuration;
  }
}
