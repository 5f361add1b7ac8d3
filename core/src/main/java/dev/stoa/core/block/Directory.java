package dev.stoa.core.block;

import dev.stoa.proto.format.ChunkDirectory;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.PageEntry;
import org.jspecify.annotations.Nullable;

/** A chunk's directory, with the place in the block of each page. */
public final class Directory {
  /** The parsed objects of one entry, beyond its serialized bytes. */
  private static final int ENTRY_HEAP_BYTES = 200;

  private final ChunkDirectory entries;
  private final int[] offsets;

  /** Throws IllegalArgumentException unless the entries fill the chunk exactly. */
  public Directory(ChunkPointer chunk, ChunkDirectory entries) {
    this.entries = entries;
    this.offsets = new int[entries.getPagesCount() + 1];
    offsets[0] = chunk.getOffset() + entries.getDictionary().getLength();
    for (int page = 0; page < pageCount(); page++) {
      offsets[page + 1] = offsets[page] + entries.getPages(page).getLength();
    }
    if (offsets[pageCount()] != offsetOf(chunk)) {
      throw new IllegalArgumentException("its pages do not fill the chunk");
    }
  }

  /** Returns where in its block a chunk's directory starts. */
  public static int offsetOf(ChunkPointer chunk) {
    return chunk.getOffset() + chunk.getLength() - chunk.getDirectoryLength();
  }

  public int pageCount() {
    return offsets.length - 1;
  }

  public PageEntry page(int page) {
    return entries.getPages(page);
  }

  /** Returns where in the block a page starts, or for {@link #pageCount} where the last ends. */
  public int offset(int page) {
    return offsets[page];
  }

  /** Returns the entry of the page that starts the chunk, or null if there is no dictionary. */
  public @Nullable PageEntry dictionary() {
    return entries.hasDictionary() ? entries.getDictionary() : null;
  }

  public long heapBytes() {
    return entries.getSerializedSize() + (long) ENTRY_HEAP_BYTES * offsets.length;
  }
}
