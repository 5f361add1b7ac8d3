package dev.stoa.cluster.hdfs;

import dev.stoa.core.file.FileKind;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.hadoop.fs.Path;
import org.jspecify.annotations.Nullable;

/**
 * A full HDFS creates a file and then refuses its bytes, so each retry would leave an empty file.
 * After one has, writes first try one and the same block file, to which nothing points.
 * Thread-safe.
 */
final class Room {
  private final HdfsFileStore store;
  private final AtomicReference<@Nullable Path> probe = new AtomicReference<>();

  Room(HdfsFileStore store) {
    this.store = store;
  }

  /** Takes note of why a file could not be written. */
  void failed(IOException error) {
    if (Refusal.behind(error).filter(refusal -> refusal != Refusal.SAFE_MODE).isPresent()) {
      probe.compareAndSet(null, store.path(FileKind.BLOCK, store.newId(0)));
    }
  }

  /** Fails if HDFS was full, and still is. */
  void check() throws IOException {
    if (probe.get() != null) {
      tryAgain();
    }
  }

  private synchronized void tryAgain() throws IOException {
    Path path = probe.get();
    if (path != null) {
      Streams.writeAndClose(store.create(path, /* overwrite= */ true), out -> out.write(0));
      probe.set(null);
    }
  }
}
