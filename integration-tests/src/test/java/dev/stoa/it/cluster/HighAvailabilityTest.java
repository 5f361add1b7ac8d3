package dev.stoa.it.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.it.cluster.Launcher.Run;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileUtil;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.MiniDFSNNTopology;
import org.apache.hadoop.hdfs.server.namenode.ha.ConfiguredFailoverProxyProvider;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Two NameNodes, which the servers know only as a nameservice in HADOOP_CONF_DIR. */
@Tag("long")
@Timeout(400)
class HighAvailabilityTest {
  @TempDir Path directory;
  private final List<Run> servers = new ArrayList<>();
  private MiniDFSCluster hdfs;
  private Installation stoa;

  @BeforeEach
  void start() throws IOException, InterruptedException {
    Configuration settings = new HdfsConfiguration();
    settings.set("dfs.heartbeat.interval", "250ms");
    settings.set("dfs.datanode.lifeline.interval.seconds", "3");
    settings.set("dfs.namenode.redundancy.considerLoad", "false");
    hdfs =
        new MiniDFSCluster.Builder(settings, directory.resolve("hdfs").toFile())
            .nnTopology(MiniDFSNNTopology.simpleHATopology())
            .storagesPerDatanode(1)
            .checkExitOnShutdown(false)
            .build();
    hdfs.transitionToActive(0);
    Installation.writeHadoopConf(
        directory.resolve("conf"),
        Map.of(
            "dfs.replication",
            "1",
            "dfs.nameservices",
            "lake",
            "dfs.ha.namenodes.lake",
            "a,b",
            "dfs.namenode.rpc-address.lake.a",
            "127.0.0.1:" + hdfs.getNameNodePort(0),
            "dfs.namenode.rpc-address.lake.b",
            "127.0.0.1:" + hdfs.getNameNodePort(1),
            "dfs.client.failover.proxy.provider.lake",
            ConfiguredFailoverProxyProvider.class.getName()));
    stoa = new Installation(directory, directory.resolve("conf"), "hdfs://lake/stoa");
  }

  @AfterEach
  void stop() {
    stoa.close();
    hdfs.shutdown();
  }

  @Test
  void noRequestFailsAndNoWriteIsLostInFailovers() throws IOException {
    // Small files, so that writes need the NameNode all the time.
    stoa.settings().put(ClusterConfig.APPENDIX_BLOCK_BYTES, "4KiB");
    TestClient client = stoa.startCluster(servers);

    try (Traffic traffic = new Traffic(client, /* withLoads= */ true)) {
      traffic.awaitProgress();
      hdfs.transitionToStandby(0);
      hdfs.transitionToActive(1);
      traffic.awaitProgress();
      hdfs.shutdownNameNode(1);
      hdfs.transitionToActive(0);
      traffic.stopAndVerify();
    }
    List<Object> acknowledged = client.column("SELECT n FROM traffic ORDER BY n");

    // A new node reads all from HDFS, and a NameNode that did not open the files recovers them.
    servers.get(0).kill();
    hdfs.restartNameNode(1, /* waitActive= */ false);
    hdfs.transitionToStandby(0);
    hdfs.transitionToActive(1);
    stoa.start("node").awaitReady();

    assertThat(client.column("SELECT n FROM traffic ORDER BY n")).isEqualTo(acknowledged);
    client.verify();
  }

  @Test
  void loadsAndBackupsTakeLogicalUris() throws IOException {
    FileUtil.write(hdfs.getFileSystem(0), new org.apache.hadoop.fs.Path("/a.csv"), "n\n7\n8\n");
    TestClient client = stoa.startCluster(servers);
    stoa.succeed(client, "load", "t", "hdfs://lake/*.csv");
    AdminRun.succeed(client, "backup", "hdfs://lake/backups");

    hdfs.shutdownNameNode(0);
    hdfs.transitionToActive(1);

    AdminRun.succeed(client, "restore", "hdfs:///backups", "--table", "t", "--as", "u");
    stoa.succeed(client, "load", "u", "hdfs:///a.csv");
    assertThat(client.number("SELECT SUM(n) FROM u")).isEqualTo(30);
    AdminRun.fail(client, "the root of a cluster", "backup", "hdfs://lake/stoa/backups");

    stoa.launcher().export("HADOOP_CONF_DIR", "missing");
    assertThat(stoa.refusal()).contains("HADOOP_CONF_DIR is missing, which is not a directory");
  }
}
