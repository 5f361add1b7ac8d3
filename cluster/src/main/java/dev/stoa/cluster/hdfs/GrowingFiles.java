package dev.stoa.cluster.hdfs;

import com.google.common.collect.Comparators;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.format.FileId;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.time.Duration;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.client.HdfsDataOutputStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Writes one tablet's appendix files on HDFS, and takes them away from writers that did not close
 * them.
 */
public final class GrowingFiles {
  private static final Logger log = LoggerFactory.getLogger(GrowingFiles.class);
  private static final Duration POLL = Duration.ofMillis(50);

  /** Keeps all recoveries of a node together to 500 questions a second. */
  private static final Duration POLL_PER_RECOVERY = Duration.ofMillis(2);

  /** Each request starts the recovery afresh, so asking again too soon would never let it end. */
  private static final Duration BETWEEN_REQUESTS = Duration.ofSeconds(8);

  private static final int MAX_REQUESTS = 8;

  private final HdfsFileStore store;

  /** The last file, if it is synced to its end but the NameNode would not close it. */
  private volatile @Nullable Path unclosed;

  public GrowingFiles(HdfsFileStore store) {
    this.store = store;
  }

  /**
   * Creates a file. In safe mode it fails at once, as busy.
   *
   * @param again whether an earlier attempt may have left the file, with no record in it
   */
  public GrowingFile create(FileId id, boolean again) {
    Path path = store.path(FileKind.APPENDIX, id);
    try {
      Path last = unclosed;
      if (last != null) {
        closeLate(last);
      }
      return new HdfsStream(path, store.create(path, again));
    } catch (IOException e) {
      Failure failure = HdfsFileStore.failure("create", path, e);
      throw HdfsFileStore.isSafeMode(e) ? Failure.busy("%s", failure.getMessage()) : failure;
    }
  }

  /** Returns once a file is closed. Until then its old writer may still be acknowledging writes. */
  public void fence(FileId id) {
    Path path = store.path(FileKind.APPENDIX, id);
    store.recoveries().incrementAndGet();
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
    } finally {
      store.recoveries().decrementAndGet();
    }
    throw Failure.of(
        ErrorCode.UNAVAILABLE,
        "HDFS has not closed %s, which its last writer left open. Check the DataNodes.",
        path);
  }

  private boolean awaitClosed(Path path) throws IOException {
    long deadline = System.nanoTime() + BETWEEN_REQUESTS.toNanos();
    while (System.nanoTime() - deadline < 0) {
      Uninterruptibles.sleepUninterruptibly(
          Comparators.max(POLL, POLL_PER_RECOVERY.multipliedBy(store.recoveries().get())));
      if (store.hdfs().isFileClosed(path)) {
        return true;
      }
    }
    return false;
  }

  /** Nothing waits for it, since the file is whole and any later owner fences it again. */
  private void closeLate(Path path) throws IOException {
    try {
      store.hdfs().recoverLease(path);
    } catch (FileNotFoundException e) {
      log.debug("{} has been cleaned and collected", path);
    }
    unclosed = null;
  }

  private final class HdfsStream implements GrowingFile {
    private final Path path;
    private final FSDataOutputStream out;
    private int mostCopies;
    private volatile boolean lostCopy;

    HdfsStream(Path path, FSDataOutputStream out) {
      this.path = path;
      this.out = out;
    }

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
        if (out instanceof HdfsDataOutputStream pipeline) {
          int copies = pipeline.getCurrentBlockReplication();
          mostCopies = Math.max(mostCopies, copies);
          lostCopy = copies < mostCopies;
        }
      } catch (IOException e) {
        throw HdfsFileStore.failure("sync", path, e);
      }
    }

    @Override
    public boolean hasLostCopy() {
      return lostCopy;
    }

    /** Only closing needs the NameNode. To fail for that would keep the tablet from being read. */
    @Override
    public void close() {
      sync(TableOptions.Durability.HSYNC);
      try {
        out.close();
      } catch (IOException e) {
        log.debug("Cannot yet close {}", path, e);
        unclosed = path;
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
