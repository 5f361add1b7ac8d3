package dev.stoa.it;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.deploy.embedded.EmbeddedCluster;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * The one cluster, with two nodes, that all tests share. It starts on first use and ends with the
 * JVM. Tests give their tables names of their own, and leave its servers running.
 */
public final class SharedCluster {
  private static EmbeddedCluster cluster;
  private static Path directory;

  private SharedCluster() {}

  public static String address() {
    return get().address();
  }

  public static int openScans() {
    return get().nodeAddresses().stream().mapToInt(node -> get().node(node).openScans()).sum();
  }

  public static ClusterConfig config() {
    return get().config();
  }

  /** Returns where the cluster keeps its files. */
  public static synchronized Path directory() {
    get();
    return directory;
  }

  @CanIgnoreReturnValue
  private static synchronized EmbeddedCluster get() {
    if (cluster == null) {
      try {
        Path target = Files.createDirectories(Path.of("target"));
        directory = Files.createTempDirectory(target, "cluster-");
        cluster = EmbeddedCluster.start(directory, 0, EmbeddedCluster.DEFAULT_NODES);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    return cluster;
  }
}
