package dev.stoa.cluster.hdfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.core.error.Failure;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.server.namenode.ha.ConfiguredFailoverProxyProvider;
import org.apache.hadoop.hdfs.server.namenode.ha.ObserverReadProxyProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class HadoopSettingsTest {
  private static final ClusterConfig CONFIG =
      ClusterConfig.of(
          Map.of("hdfs.root", "hdfs://127.0.0.1:1/stoa", "zookeeper.address", "127.0.0.1:2"));

  @TempDir Path folder;

  @Test
  void theDirectoryBeatsTheDefaultsAndKeysBeatBoth() throws IOException {
    Path conf = Files.createDirectory(folder.resolve("my conf"));
    write(conf.resolve("core-site.xml"), property("ipc.client.connect.timeout", "7"));
    write(conf.resolve("more.xml"), property("dfs.replication", "4") + property("a", "b"));
    write(
        conf.resolve("hdfs-site.xml"),
        "<include xmlns='http://www.w3.org/2001/XInclude' href='more.xml'/>");

    Configuration hadoop =
        HadoopSettings.of(conf.toString(), CONFIG.with("hadoop.dfs.replication", "5"));

    assertThat(hadoop.get("ipc.client.rpc-timeout.ms")).isEqualTo("60000");
    assertThat(hadoop.get("ipc.client.connect.timeout")).isEqualTo("7");
    assertThat(hadoop.get("a")).isEqualTo("b");
    assertThat(hadoop.get("dfs.replication")).isEqualTo("5");
  }

  @Test
  void aBadDirectoryIsRefusedByName() throws IOException {
    String missing = folder.resolve("missing").toString();
    Path broken = Files.writeString(folder.resolve("hdfs-site.xml"), "<configuration><");

    assertThatThrownBy(() -> HadoopSettings.of(missing, CONFIG))
        .isInstanceOf(Failure.class)
        .hasMessageStartingWith("HADOOP_CONF_DIR is " + missing);
    assertThatThrownBy(() -> HadoopSettings.of(folder.toString(), CONFIG))
        .isInstanceOf(Failure.class)
        .hasMessageStartingWith("Cannot read " + broken);
  }

  @Test
  void readsNeverGoToAnObserver() throws IOException {
    String key = "dfs.client.failover.proxy.provider.lake";
    write(
        folder.resolve("hdfs-site.xml"), property(key, ObserverReadProxyProvider.class.getName()));

    assertThat(HadoopSettings.of(folder.toString(), CONFIG).get(key))
        .isEqualTo(ConfiguredFailoverProxyProvider.class.getName());
  }

  private static String property(String name, String value) {
    return "<property><name>" + name + "</name><value>" + value + "</value></property>";
  }

  private static void write(Path file, String properties) throws IOException {
    Files.writeString(file, "<configuration>" + properties + "</configuration>");
  }
}
