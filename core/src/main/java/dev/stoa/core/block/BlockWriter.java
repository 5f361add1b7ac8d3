package dev.stoa.core.block;

import dev.stoa.core.file.FileEnvelope;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.proto.format.BlockContents;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.FileId;
import it.unimi.dsi.fastutil.ints.IntArrays;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Packs the chunks of a stripe into blocks: the longest first, each into the first block with room.
 * Wide columns thus get blocks of their own, and narrow ones share.
 */
public final class BlockWriter {
  /** The length of the largest block file, all told. */
  public static final int MAX_BLOCK_BYTES = 64 << 20;

  private static final int ROOM_BYTES =
      MAX_BLOCK_BYTES - FileEnvelope.HEADER_BYTES - FileEnvelope.TRAILER_BYTES;

  /** A chunk's pointer in the block's own metadata. */
  private static final int POINTER_BYTES = 24;

  public static final int MAX_CHUNK_BYTES = ROOM_BYTES - POINTER_BYTES;

  private BlockWriter() {}

  /** Returns how many blocks chunks of these lengths would take. */
  public static int blocksFor(long[] lengths) {
    return Arrays.stream(assign(lengths)).max().orElse(-1) + 1;
  }

  /** Returns a bound on the length of a block that holds just these chunks. */
  public static long maxBlockBytes(List<ChunkPointer> chunks) {
    return FileEnvelope.HEADER_BYTES
        + FileEnvelope.TRAILER_BYTES
        + chunks.stream().mapToLong(chunk -> chunk.getLength() + POINTER_BYTES).sum();
  }

  /** Writes the chunks durably, and returns a pointer to each, in the same order. */
  public static List<ChunkPointer> write(FileStore store, long job, List<Chunk> chunks) {
    long[] lengths = chunks.stream().mapToLong(Chunk::length).toArray();
    int[] blocks = assign(lengths);
    ChunkPointer[] pointers = new ChunkPointer[chunks.size()];
    for (int block = blocksFor(lengths) - 1; block >= 0; block--) {
      FileId id = store.newId(job);
      List<ByteBuffer> body = new ArrayList<>();
      BlockContents.Builder contents = BlockContents.newBuilder();
      int offset = FileEnvelope.HEADER_BYTES;
      for (int i = 0; i < pointers.length; i++) {
        if (blocks[i] == block) {
          ChunkPointer pointer = chunks.get(i).pointerAt(offset);
          contents.addChunks(pointer);
          pointers[i] = pointer.toBuilder().setBlock(id).build();
          body.addAll(chunks.get(i).pieces());
          offset += pointer.getLength();
        }
      }
      store.write(
          FileKind.BLOCK, id, FileEnvelope.wrap(FileKind.BLOCK, id, body, contents.build()));
    }
    return List.of(pointers);
  }

  /** Returns the number of each chunk's block. */
  private static int[] assign(long[] lengths) {
    int[] order = IntStream.range(0, lengths.length).toArray();
    IntArrays.mergeSort(order, (left, right) -> Long.compare(lengths[right], lengths[left]));
    int[] blocks = new int[lengths.length];
    LongArrayList used = new LongArrayList();
    for (int chunk : order) {
      if (lengths[chunk] > MAX_CHUNK_BYTES) {
        throw new IllegalArgumentException(
            "No block holds a chunk of " + lengths[chunk] + " bytes");
      }
      long needed = lengths[chunk] + POINTER_BYTES;
      int block = 0;
      while (block < used.size() && used.getLong(block) + needed > ROOM_BYTES) {
        block++;
      }
      if (block == used.size()) {
        used.add(0);
      }
      used.set(block, used.getLong(block) + needed);
      blocks[chunk] = block;
    }
    return blocks;
  }
}
