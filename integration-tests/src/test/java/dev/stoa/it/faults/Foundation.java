package dev.stoa.it.faults;

import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.lifecycle.Resources;
import dev.stoa.deploy.embedded.EmbeddedZooKeeper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/** The HDFS and ZooKeeper that rounds share, each round under roots of its own. */
final class Foundation implements AutoCloseable {
  private final Resources resources = new Resources();
  private final Path directory;
  private final MiniHdfs hdfs;
  private final EmbeddedZooKeeper zooKeeper;

  Foundation() throws IOException, InterruptedException {
    directory =
        Files.createTempDirectory(Files.createDirectories(Path.of("target")), "faults-")
            .toAbsolutePath();
    zooKeeper = resources.add(EmbeddedZooKeeper.start(directory.resolve("zookeeper"), 0));
    hdfs = resources.add(MiniHdfs.start(directory.resolve("hdfs")));
  }

  /** Returns where files go that should outlast a failed run. */
  Path directory() {
    return directory;
  }

  MiniHdfs hdfs() {
    return hdfs;
  }

  Map<String, String> settings(String round) {
    return Map.of(
        ClusterConfig.HDFS_ROOT, hdfs.root(round),
        ClusterConfig.ZOOKEEPER_ADDRESS, zooKeeper.address(),
        ClusterConfig.ZOOKEEPER_ROOT, "/" + round);
  }

  @Override
  public void close() {
    resources.close();
  }
}
