package dev.stoa.core.block;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.Damage;
import dev.stoa.core.file.FileEnvelope;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.proto.format.BlockContents;
import dev.stoa.proto.format.FileId;

/** Reads ranges of blocks, and checks each block's envelope on first use. Thread-safe. */
public final class BlockReader {
  private static final int MAX_REMEMBERED = 16_384;

  /** The length that each block had when its envelope was checked. */
  private final Cache<FileId, Long> checked =
      Caffeine.newBuilder().maximumSize(MAX_REMEMBERED).executor(Runnable::run).build();

  /** Returns {@code length} bytes of a block, which the caller must check against a checksum. */
  public byte[] read(FileStore store, FileId block, int offset, int length) {
    try (FileStore.OpenFile file = store.open(FileKind.BLOCK, block)) {
      Long checkedLength = checked.getIfPresent(block);
      if (checkedLength == null || checkedLength != file.length()) {
        FileEnvelope.unwrap(
            FileKind.BLOCK, block, file, BlockContents.parser(), store.name(FileKind.BLOCK, block));
        checked.put(block, file.length());
      }
      if (offset < 0 || length < 0 || (long) offset + length > file.length()) {
        throw Damage.in(
            store.name(FileKind.BLOCK, block), "it ends before a chunk that it should hold");
      }
      byte[] bytes = new byte[length];
      file.read(offset, bytes, 0, length);
      return bytes;
    } catch (Failure e) {
      store.forget(FileKind.BLOCK, block);
      throw e;
    }
  }
}
