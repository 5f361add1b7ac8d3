package dev.stoa.cluster.hdfs;

import dev.stoa.cluster.config.ClusterConfig;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.HdfsConfiguration;

/** Builds the HDFS client's configuration. */
final class HadoopSettings {
  private static final Map<String, String> DEFAULTS =
      Map.of(
          // Closing a file polls the NameNode. From Hadoop's 400 ms, a tiny file takes that long.
          "dfs.client.block.write.locateFollowingBlock.initial.delay.ms",
          "2",
          "dfs.client.block.write.locateFollowingBlock.retries",
          "14",
          // Report a dead server or a lost block in seconds, not minutes.
          "dfs.client.retry.window.base",
          "200",
          "ipc.client.connect.max.retries",
          "4",
          "ipc.client.connect.retry.interval",
          "500",
          "ipc.client.connect.timeout",
          "5000",
          "ipc.client.connect.max.retries.on.timeouts",
          "2",
          "ipc.client.rpc-timeout.ms",
          "60000",
          // With no DataNode to spare, an open file goes on with two copies instead of failing.
          "dfs.client.block.write.replace-datanode-on-failure.min-replication",
          "2",
          "fs.automatic.close",
          "false");

  private HadoopSettings() {}

  /** Layers Stoa's defaults, the files in HADOOP_CONF_DIR and the {@code hadoop.} keys. */
  static Configuration of(ClusterConfig config) {
    Configuration defaults = new Configuration(false);
    DEFAULTS.forEach(defaults::set);
    Configuration hadoop = new HdfsConfiguration();
    hadoop.addResource(defaults);
    String directory = System.getenv("HADOOP_CONF_DIR");
    if (directory != null && !directory.isEmpty()) {
      for (String name : List.of("core-site.xml", "hdfs-site.xml")) {
        var file = java.nio.file.Path.of(directory, name);
        if (Files.exists(file)) {
          hadoop.addResource(new Path(file.toUri()));
        }
      }
    }
    config.hadoopSettings().forEach(hadoop::set);
    return hadoop;
  }
}
