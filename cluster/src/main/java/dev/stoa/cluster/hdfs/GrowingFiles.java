package dev.stoa.cluster.hdfs;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.format.FileId;
import java.io.IOException;
import java.time.Duration;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.Path;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Writes appendix files on HDFS, and takes them away from writers that did not close them. */
public final class GrowingFiles {
  private static final Logger log = LoggerFactory.getLogger(GrowingFiles.class);
  private static final Duration POLL = Duration.ofMillis(50);

  /** Each request starts the recovery afresh, so asking again too soon would never let it end. */
  private static final Duration BETWEEN_REQUESTS = Duration.ofSeconds(8);

  private static final int MAX_REQUESTS = 8;

  private final HdfsFileStore store;

  public GrowingFiles(HdfsFileStore store) {
    this.store = store;
  }

  public GrowingFile create(FileId id) {
    Path path = store.path(FileKind.APPENDIX, id);
    try {
      return new HdfsStream(path, HdfsFileStore.outsideSafeMode(() -> store.create(path)));
    } catch (IOException e) {
      throw HdfsFileStore.failure("create", path, e);
    }
  }

  /** Returns once a file is closed. Until then its old writer may still be acknowledging writes. */
  public void fence(FileId id) {
    Path path = store.path(FileKind.APPENDIX, id);
    try {
      for (int request = 0; request < MAX_REQUESTS; request++) {
        if (store.hdfs().isFileClosed(path)
            || HdfsFileStore.outsideSafeMode(() -> store.hdfs().recoverLease(path))
            || awaitClosed(path)) {
          return;
        }
      }
    } catch (IOException e) {
      throw store.readFailure(path, e);
    }
    throw Failure.of(
        ErrorCode.UNAVAILABLE,
        "HDFS has not closed %s, which its last writer left open. Check the DataNodes.",
        path);
  }

  private boolean awaitClosed(Path path) throws IOException {
    long deadline = System.nanoTime() + BETWEEN_REQUESTS.toNanos();
    while (System.nanoTime() - deadline < 0) {
      Uninterruptibles.sleepUninterruptibly(POLL);
      if (store.hdfs().isFileClosed(path)) {
        return true;
      }
    }
    return false;
  }

  private record HdfsStream(Path path, FSDataOutputStream out) implements GrowingFile {
    @Override
    public void write(byte[] bytes, int offset, int length) {
      try {
        out.write(bytes, offset, length);
      } catch (IOException e) {
        throw HdfsFileStore.failure("write", path, e);
      }
    }

    @Override
    public void sync(TableOptions.Durability durability) {
      try {
        if (durability == TableOptions.Durability.HFLUSH) {
          out.hflush();
        } else {
          out.hsync();
        }
      } catch (IOException e) {
        throw HdfsFileStore.failure("sync", path, e);
      }
    }

    @Override
    public void close() {
      try {
        out.close(); // The file was created to sync each block as it ends.
      } catch (IOException e) {
        throw HdfsFileStore.failure("close", path, e);
      }
    }

    @Override
    public void abandon() {
      try {
        out.close();
      } catch (IOException | RuntimeException e) {
        log.debug("Cannot close {}; recovery will", path, e);
      }
    }
  }
}
