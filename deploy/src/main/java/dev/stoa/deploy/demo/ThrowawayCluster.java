package dev.stoa.deploy.demo;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.deploy.embedded.EmbeddedCluster;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** A cluster in a temporary folder, which goes when it is closed or the process is stopped. */
final class ThrowawayCluster implements AutoCloseable {
  private final Path folder;

  @GuardedBy("this")
  private @Nullable EmbeddedCluster cluster;

  ThrowawayCluster() throws IOException {
    this.folder = Files.createTempDirectory("stoa-demo-");
  }

  /** Returns the cluster's address. */
  synchronized String start() {
    Runtime.getRuntime().addShutdownHook(new Thread(this::close, "stoa-demo-stop"));
    cluster = EmbeddedCluster.start(folder, 0, EmbeddedCluster.DEFAULT_NODES);
    return cluster.address();
  }

  @Override
  public synchronized void close() {
    if (cluster != null) {
      cluster.close();
      cluster = null;
    }
    try {
      if (Files.exists(folder)) {
        MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
