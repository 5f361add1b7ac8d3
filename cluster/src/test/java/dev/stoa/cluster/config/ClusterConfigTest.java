package dev.stoa.cluster.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.error.Failure;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ClusterConfigTest {
  private static final ClusterConfig MINIMAL =
      ClusterConfig.of(
          Map.of("hdfs.root", "hdfs://127.0.0.1:1/stoa", "zookeeper.address", "127.0.0.1:2"));

  @Test
  void defaultsStayOnLoopbackAndWithinTheHeap() {
    ClusterConfig config = MINIMAL.withHeapBytes(1L << 30);
    assertThat(config.bindAddress().isLoopbackAddress()).isTrue();
    assertThat(config.advertisedHost()).isEqualTo("127.0.0.1");
    assertThat(config.sessionTimeout()).isEqualTo(Duration.ofSeconds(10));
    assertThat(config.cacheBytes() + config.loadMemoryBytes() + config.queryMemoryBytes())
        .isBetween(1L << 29, 1L << 30);
  }

  @Test
  void readsUnitsAndPassesHadoopKeysOn(@TempDir Path directory) throws IOException {
    Path file = directory.resolve("stoa.properties");
    Files.write(
        file,
        List.of(
            "hdfs.root = hdfs://127.0.0.1:1/données ",
            "zookeeper.address=127.0.0.1:2,127.0.0.1:3",
            "zookeeper.session-timeout=1500ms",
            "node.cache-bytes=3GiB",
            "hadoop.dfs.replication=2"));
    ClusterConfig config = ClusterConfig.read(file).withHeapBytes(1L << 28);
    assertThat(config.hdfsRoot().getPath()).isEqualTo("/données");
    assertThat(config.sessionTimeout()).isEqualTo(Duration.ofMillis(1500));
    assertThat(config.cacheBytes()).isEqualTo(3L << 30);
    assertThat(config.hadoopSettings()).isEqualTo(Map.of("dfs.replication", "2"));
  }

  @ParameterizedTest
  @CsvSource({
    "hdfs.root, file:///tmp/stoa",
    "hdfs.root, /stoa",
    "hdfs.root, hdfs://127.0.0.1:1/",
    "hdfs.root, hdfs:stoa",
    "zookeeper.address, 127.0.0.1:port",
    "zookeeper.address, 127.0.0.1:2/chroot",
    "zookeeper.address, ''",
    "zookeeper.root, stoa",
    "zookeeper.root, /",
    "zookeeper.session-timeout, 10",
    "zookeeper.session-timeout, 0s",
    "server.advertised-host, host:80",
    "node.cache-bytes, -1",
    "node.cache-bytes, 999999999999999999GiB",
    "node.load-memory-bytes, 1GB",
    "node.scan-threads, 0",
    "node.cache-size, 1GiB"
  })
  void refusesByName(String key, String value) {
    assertThatThrownBy(() -> MINIMAL.with(key, value))
        .isInstanceOf(Failure.class)
        .hasMessageContaining("'" + key + "'");
  }

  @Test
  void aWildcardAddressNeedsAnAdvertisedHost() {
    assertThatThrownBy(() -> MINIMAL.with("server.bind-host", "0.0.0.0"))
        .hasMessageContaining("'server.advertised-host' is missing");
  }
}
