package dev.stoa.it.cluster;

import static dev.stoa.it.cluster.Checks.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Streams;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.it.SharedCluster;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.FileId;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import javax.management.MalformedObjectNameException;
import javax.management.ObjectName;
import org.apache.hadoop.metrics2.MetricsRecord;
import org.apache.hadoop.metrics2.MetricsSource;
import org.apache.hadoop.metrics2.impl.MetricsCollectorImpl;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class HdfsFileStoreTest {
  private final PrivateCluster cluster = new PrivateCluster();
  private final HdfsFileStore files = cluster.openFiles(cluster.config());
  private final FileId id = files.newId(1);
  private final String name = files.name(FileKind.BLOCK, id);

  @AfterEach
  void stop() {
    cluster.close();
  }

  @Test
  void keepsTheFirstContents() {
    byte[] bytes = write(1, 100_000);
    assertFails(ErrorCode.UNAVAILABLE, name, () -> write(2, 10));
    assertThat(files.readAll(FileKind.BLOCK, id)).isEqualTo(bytes);
    assertThat(files.storedBytes()).isEqualTo(bytes.length);
  }

  @Test
  void aFileIsOnTheDataNodesDiskOnceItIsWritten() throws MalformedObjectNameException {
    int count = 10;
    long before = dataNodeSyncs();
    for (int i = 0; i < count; i++) {
      files.write(FileKind.BLOCK, files.newId(1), List.of(ByteBuffer.allocate(10)));
      files.draft(FileKind.CATALOG, files.newId(1), out -> out.accept(ByteBuffer.allocate(10)));
    }
    assertThat(dataNodeSyncs() - before).isGreaterThanOrEqualTo(2L * count);
  }

  /** Asks the DataNodes in this JVM, since their MBeans would answer from a cache. */
  private static long dataNodeSyncs() throws MalformedObjectNameException {
    MetricsCollectorImpl metrics = new MetricsCollectorImpl();
    for (ObjectName bean :
        ManagementFactory.getPlatformMBeanServer()
            .queryNames(new ObjectName("Hadoop:name=DataNodeActivity*,*"), null)) {
      MetricsSource source = DefaultMetricsSystem.instance().getSource(bean.getKeyProperty("name"));
      if (source != null) {
        source.getMetrics(metrics, true);
      }
    }
    return metrics.getRecords().stream()
        .map(MetricsRecord.class::cast)
        .flatMap(record -> Streams.stream(record.metrics()))
        .filter(metric -> metric.name().equals("FsyncCount"))
        .mapToLong(metric -> metric.value().longValue())
        .sum();
  }

  @Test
  void namesAMissingFile() {
    assertFails(ErrorCode.CORRUPT_DATA, name, () -> files.open(FileKind.BLOCK, id));
  }

  @Test
  void namesAShortFileAndLeavesOtherReadersAlone() {
    byte[] bytes = write(3, 100);
    try (FileStore.OpenFile other = files.open(FileKind.BLOCK, id)) {
      try (FileStore.OpenFile file = files.open(FileKind.BLOCK, id)) {
        assertFails(ErrorCode.CORRUPT_DATA, name, () -> file.read(99, new byte[2], 0, 2));
      }
      byte[] last = new byte[1];
      other.read(99, last, 0, 1);
      assertThat(last).containsExactly(bytes[99]);
    }
  }

  @Test
  void namesAFileWhoseOnlyCopyHasRotted() throws IOException {
    byte[] bytes = write(4, 54_321);
    Path replica;
    try (Stream<Path> paths = Files.walk(SharedCluster.directory().resolve("hdfs/data"))) {
      replica =
          paths.filter(path -> path.toFile().length() == bytes.length).findAny().orElseThrow();
    }
    assertThat(replica).hasBinaryContent(bytes);
    bytes[1000] ^= 1;
    Files.write(replica, bytes);
    assertFails(ErrorCode.CORRUPT_DATA, name, () -> files.readAll(FileKind.BLOCK, id));
    assertFails(ErrorCode.CORRUPT_DATA, name, () -> files.readAll(FileKind.BLOCK, id));
  }

  @Test
  void anInterruptCancelsOneReadAndNoOther() {
    byte[] bytes = write(5, 1 << 20);
    try (FileStore.OpenFile file = files.open(FileKind.BLOCK, id)) {
      Thread.currentThread().interrupt();
      try {
        assertFails(ErrorCode.CANCELLED, name, () -> file.read(0, new byte[1 << 20], 0, 1 << 20));
      } finally {
        assertThat(Thread.interrupted()).isTrue();
      }
    }
    assertThat(files.readAll(FileKind.BLOCK, id)).isEqualTo(bytes);
  }

  @Test
  void aNameNodeThatHangsUpIsUnavailable() {
    ZooKeeperProxy deadEnd = cluster.startProxy();
    deadEnd.cut();
    HdfsFileStore unreachable =
        cluster.openFiles(
            cluster
                .config()
                .with(ClusterConfig.HDFS_ROOT, "hdfs://" + deadEnd.address() + "/stoa"));
    assertFails(
        ErrorCode.UNAVAILABLE, "Check that HDFS", () -> unreachable.open(FileKind.BLOCK, id));
  }

  @CanIgnoreReturnValue
  private byte[] write(long seed, int length) {
    byte[] bytes = new byte[length];
    new Random(seed).nextBytes(bytes);
    int half = length / 2;
    files.write(
        FileKind.BLOCK,
        id,
        List.of(
            ByteBuffer.wrap(bytes, 0, half), ByteBuffer.wrap(bytes, half, length - half).slice()));
    return bytes;
  }
}
