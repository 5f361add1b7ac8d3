package dev.stoa.core.block;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.Checksum;
import dev.stoa.core.file.Damage;
import dev.stoa.core.file.FileEnvelope;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.key.KeyHash;
import dev.stoa.proto.format.BlockContents;
import dev.stoa.proto.format.ChunkDirectory;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.PageEntry;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Copies whole blocks from one store to another, and checks every byte on the way. */
public final class BlockCopy {
  /** Pages are read together up to this length. */
  private static final int READ_BYTES = 4 << 20;

  private final FileStore.OpenFile file;
  private final String name;

  private BlockCopy(FileStore.OpenFile file, String name) {
    this.file = file;
    this.name = name;
  }

  /**
   * Returns the id of the copy that a job makes of a block. All of the job's tasks agree on it, so
   * what shared the block shares the copy.
   */
  public static FileId idOfCopy(FileId block, long job) {
    long serial = KeyHash.mix(block.getSerial() ^ KeyHash.mix(block.getJob() ^ KeyHash.mix(job)));
    return FileId.newBuilder().setJob(job).setSerial(serial).build();
  }

  /** Returns a block's length, once its envelope shows that it is all there. Reads no chunk. */
  public static long checkedLength(FileStore store, FileId block) {
    try (FileStore.OpenFile file = store.open(FileKind.BLOCK, block)) {
      var unused = new BlockCopy(file, store.name(FileKind.BLOCK, block)).contents(block);
      return file.length();
    }
  }

  /**
   * Gives the bytes of a block as they are under another id, or the same. Chunks keep their places.
   */
  public static void copy(FileStore store, FileId block, FileId as, Consumer<ByteBuffer> out) {
    try (FileStore.OpenFile file = store.open(FileKind.BLOCK, block)) {
      BlockCopy source = new BlockCopy(file, store.name(FileKind.BLOCK, block));
      BlockContents contents = source.contents(block);
      List<ByteBuffer> envelope = FileEnvelope.wrap(FileKind.BLOCK, as, List.of(), contents);
      out.accept(envelope.get(0));
      contents.getChunksList().forEach(chunk -> source.copyChunk(chunk, out));
      out.accept(envelope.get(1));
    } finally {
      store.forget(FileKind.BLOCK, block);
    }
  }

  private BlockContents contents(FileId block) {
    BlockContents contents =
        FileEnvelope.unwrap(FileKind.BLOCK, block, file, BlockContents.parser(), name);
    long length =
        FileEnvelope.HEADER_BYTES
            + contents.getChunksList().stream().mapToLong(ChunkPointer::getLength).sum()
            + contents.getSerializedSize()
            + FileEnvelope.TRAILER_BYTES;
    if (file.length() != length) {
      throw Damage.in(name, "it has " + file.length() + " bytes instead of " + length);
    }
    return contents;
  }

  private void copyChunk(ChunkPointer chunk, Consumer<ByteBuffer> out) {
    byte[] directory = read(Directory.offsetOf(chunk), chunk.getDirectoryLength());
    if (Checksum.of(directory) != chunk.getDirectoryChecksum()) {
      throw damaged("the directory", chunk);
    }
    List<PageEntry> pages = pages(directory);
    int offset = chunk.getOffset();
    for (int first = 0, end; first < pages.size(); first = end) {
      int length = 0;
      for (end = first; end < pages.size() && length < READ_BYTES; end++) {
        length += pages.get(end).getLength();
      }
      byte[] bytes = read(offset, length);
      int at = 0;
      for (PageEntry page : pages.subList(first, end)) {
        if (Checksum.of(bytes, at, page.getLength()) != page.getChecksum()) {
          throw damaged("a page", chunk);
        }
        at += page.getLength();
      }
      out.accept(ByteBuffer.wrap(bytes));
      offset += length;
    }
    out.accept(ByteBuffer.wrap(directory));
  }

  /** Returns a chunk's dictionary, if it has one, and its pages. */
  private List<PageEntry> pages(byte[] directory) {
    try {
      ChunkDirectory entries = ChunkDirectory.parseFrom(directory);
      List<PageEntry> pages = new ArrayList<>(entries.getPagesList());
      if (entries.hasDictionary()) {
        pages.add(0, entries.getDictionary());
      }
      return pages;
    } catch (InvalidProtocolBufferException e) {
      throw Damage.in(name, "a chunk's directory is malformed", e);
    }
  }

  private Failure damaged(String part, ChunkPointer chunk) {
    return Damage.in(
        name, part + " of the chunk at byte " + chunk.getOffset() + " fails its checksum");
  }

  private byte[] read(int offset, int length) {
    byte[] bytes = new byte[length];
    file.read(offset, bytes, 0, length);
    return bytes;
  }
}
