package dev.stoa.cluster.hdfs;

import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.io.IOException;
import java.net.URI;
import java.net.UnknownHostException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.server.namenode.ha.ConfiguredFailoverProxyProvider;
import org.apache.hadoop.hdfs.server.namenode.ha.IPFailoverProxyProvider;
import org.apache.hadoop.hdfs.server.namenode.ha.ObserverReadProxyProvider;
import org.apache.hadoop.hdfs.server.namenode.ha.ObserverReadProxyProviderWithIPFailover;

/** Configures Hadoop's clients, all of which are made here. */
final class HadoopSettings {
  private static final Map<String, String> DEFAULTS =
      Map.ofEntries(
          // Closing a file polls the NameNode. From Hadoop's 400 ms, a tiny file takes that long.
          Map.entry("dfs.client.block.write.locateFollowingBlock.initial.delay.ms", "2"),
          Map.entry("dfs.client.block.write.locateFollowingBlock.retries", "14"),
          // Report a dead server or a lost block in seconds, not minutes.
          Map.entry("dfs.client.retry.window.base", "200"),
          Map.entry("ipc.client.connect.max.retries", "4"),
          Map.entry("ipc.client.connect.retry.interval", "500"),
          Map.entry("ipc.client.connect.timeout", "5000"),
          Map.entry("ipc.client.connect.max.retries.on.timeouts", "2"),
          Map.entry("ipc.client.rpc-timeout.ms", "60000"),
          // With no DataNode to spare, an open file goes on with two copies instead of failing.
          Map.entry("dfs.client.block.write.replace-datanode-on-failure.min-replication", "2"),
          // Wait about 45 s for a NameNode to become active, and notice soon when one has.
          Map.entry("dfs.client.failover.max.attempts", "45"),
          Map.entry("dfs.client.failover.sleep.max.millis", "1000"),
          // A failed renewal leaves no ticket, so the next should not wait Hadoop's whole minute.
          Map.entry("hadoop.kerberos.min.seconds.before.relogin", "10"),
          Map.entry("fs.automatic.close", "false"));

  private static final String DIRECTORY_VARIABLE = "HADOOP_CONF_DIR";
  private static final String PROXY_PROVIDER = "dfs.client.failover.proxy.provider.";
  private static final Map<String, String> WITHOUT_OBSERVERS =
      Map.of(
          ObserverReadProxyProvider.class.getName(),
          ConfiguredFailoverProxyProvider.class.getName(),
          ObserverReadProxyProviderWithIPFailover.class.getName(),
          IPFailoverProxyProvider.class.getName());

  private HadoopSettings() {}

  /** Makes a client that nothing else shares, after logging in if the settings say how. */
  static FileSystem newClient(URI uri, ClusterConfig config) throws IOException {
    Configuration hadoop = of(System.getenv().getOrDefault(DIRECTORY_VARIABLE, ""), config);
    config
        .kerberos()
        .ifPresent(account -> KerberosLogin.ensure(account, config.advertisedHost(), hadoop));
    try {
      return FileSystem.newInstance(uri, hadoop);
    } catch (IllegalArgumentException e) {
      String reason = HdfsFileStore.firstLine(e);
      throw new IOException(
          e.getCause() instanceof UnknownHostException
              ? "%s is neither a known host nor a nameservice in %s"
                  .formatted(reason, DIRECTORY_VARIABLE)
              : reason);
    }
  }

  /**
   * Layers Stoa's defaults, the files of a directory if one is named, and the {@code hadoop.} keys.
   */
  static Configuration of(String directory, ClusterConfig config) throws IOException {
    Configuration defaults = new Configuration(false);
    DEFAULTS.forEach(defaults::set);
    Configuration hadoop = new HdfsConfiguration();
    hadoop.addResource(defaults);
    if (!directory.isEmpty()) {
      addSiteFiles(Path.of(directory), hadoop);
    }
    config.hadoopSettings().forEach(hadoop::set);
    avoidObservers(hadoop);
    return hadoop;
  }

  private static void addSiteFiles(Path directory, Configuration hadoop) throws IOException {
    if (!Files.isDirectory(directory) || !Files.isExecutable(directory)) {
      throw Failure.invalidRequest(
          "%s is %s, which is not a directory that the user %s may read. Correct it, or unset it.",
          DIRECTORY_VARIABLE, directory, System.getProperty("user.name"));
    }
    for (String name : List.of("core-site.xml", "hdfs-site.xml")) {
      Path file = directory.resolve(name);
      if (Files.exists(file)) {
        hadoop.addResource(file.toUri().toURL());
        try {
          var unused = hadoop.size(); // Parses it now, while its name is at hand.
        } catch (RuntimeException e) {
          throw Failure.causedBy(
              e, ErrorCode.INVALID_REQUEST, "Cannot read %s: %s", file, HdfsFileStore.firstLine(e));
        }
      }
    }
  }

  /**
   * An observer NameNode shows a client only its own writes for sure. Stoa's servers read each
   * other's files at once, and would take one that is late for lost.
   */
  private static void avoidObservers(Configuration hadoop) {
    hadoop
        .getPropsWithPrefix(PROXY_PROVIDER)
        .forEach(
            (nameservice, provider) -> {
              String activeOnly = WITHOUT_OBSERVERS.get(provider.strip());
              if (activeOnly != null) {
                hadoop.set(PROXY_PROVIDER + nameservice, activeOnly);
              }
            });
  }
}
