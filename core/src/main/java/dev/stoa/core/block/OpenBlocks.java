package dev.stoa.core.block;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.stoa.core.file.Damage;
import dev.stoa.core.file.FileEnvelope;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.proto.format.BlockContents;
import dev.stoa.proto.format.FileId;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Reads ranges of blocks, and keeps the latest blocks open so that a read need not ask the
 * NameNode. A block's envelope is checked each time that it is opened. Thread-safe.
 */
public final class OpenBlocks {
  private static final int MAX_OPEN = 256;

  /** An open HDFS file remembers where its replicas were, which goes stale. */
  private static final Duration MAX_AGE = Duration.ofMinutes(5);

  private final Cache<FileId, Handle> open =
      Caffeine.newBuilder()
          .maximumSize(MAX_OPEN)
          .expireAfterWrite(MAX_AGE)
          .executor(Runnable::run)
          .<FileId, Handle>removalListener(
              (id, handle, cause) -> Objects.requireNonNull(handle).release())
          .build();

  /** Returns {@code length} bytes of a block, which the caller must check against a checksum. */
  public byte[] read(FileStore store, FileId block, int offset, int length) {
    Handle handle = acquire(store, block);
    try {
      if (offset < 0 || length < 0 || (long) offset + length > handle.file.length()) {
        throw Damage.in(
            store.name(FileKind.BLOCK, block), "it ends before a chunk that it should hold");
      }
      byte[] bytes = new byte[length];
      handle.file.read(offset, bytes, 0, length);
      return bytes;
    } catch (RuntimeException e) {
      forget(block);
      throw e;
    } finally {
      handle.release();
    }
  }

  /** Makes the next read open the block afresh, in case it has been repaired. */
  public void forget(FileId block) {
    open.invalidate(block);
  }

  private Handle acquire(FileStore store, FileId block) {
    Handle cached = open.getIfPresent(block);
    if (cached != null && cached.retain()) {
      return cached;
    }
    FileStore.OpenFile file = store.open(FileKind.BLOCK, block);
    try {
      FileEnvelope.unwrap(
          FileKind.BLOCK, block, file, BlockContents.parser(), store.name(FileKind.BLOCK, block));
    } catch (RuntimeException e) {
      file.close();
      throw e;
    }
    Handle handle = new Handle(file);
    open.put(block, handle);
    return handle;
  }

  /** Closes its file when neither the cache nor a read holds it. */
  private static final class Handle {
    private final FileStore.OpenFile file;

    /** At first, the cache and the read that opened the file. */
    private final AtomicInteger holders = new AtomicInteger(2);

    Handle(FileStore.OpenFile file) {
      this.file = file;
    }

    boolean retain() {
      return holders.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
    }

    void release() {
      if (holders.decrementAndGet() == 0) {
        file.close();
      }
    }
  }
}
