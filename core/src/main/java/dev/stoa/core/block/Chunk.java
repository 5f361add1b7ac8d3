package dev.stoa.core.block;

import dev.stoa.core.encoding.Bounds;
import dev.stoa.core.encoding.Page;
import dev.stoa.core.encoding.PageEncoder;
import dev.stoa.core.file.Checksum;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.vector.LongVector;
import dev.stoa.proto.format.ChunkDirectory;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.PageEntry;
import dev.stoa.proto.format.Statistics;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntToLongFunction;
import org.jspecify.annotations.Nullable;

/** An encoded chunk that has no place in a block yet. */
public final class Chunk {
  private final List<ByteBuffer> pieces = new ArrayList<>();
  private final byte[] directory;
  private final Statistics statistics;
  private final int length;

  Chunk(@Nullable Page dictionary, List<Page> pages) {
    ChunkDirectory.Builder entries = ChunkDirectory.newBuilder();
    if (dictionary != null) {
      entries.setDictionary(add(dictionary));
    }
    Statistics merged = Statistics.getDefaultInstance();
    for (Page page : pages) {
      entries.addPages(add(page).setStatistics(page.statistics()));
      merged = Bounds.merge(merged, page.statistics());
    }
    this.statistics = merged;
    this.directory = entries.build().toByteArray();
    pieces.add(ByteBuffer.wrap(directory));
    this.length = pieces.stream().mapToInt(ByteBuffer::remaining).sum();
  }

  private Chunk(byte[] stored, int directoryLength) {
    this.statistics = Statistics.getDefaultInstance();
    this.directory = Arrays.copyOfRange(stored, stored.length - directoryLength, stored.length);
    this.length = stored.length;
    pieces.add(ByteBuffer.wrap(stored));
  }

  /** Takes a chunk as a block holds it. Its statistics stay with whatever points to it. */
  public static Chunk ofStored(byte[] bytes, int directoryLength) {
    return new Chunk(bytes, directoryLength);
  }

  /** Encodes a sequence of numbers that is not a column, in full pages but for the last. */
  public static Chunk ofIntegers(int count, IntToLongFunction values) {
    List<Page> pages = new ArrayList<>();
    for (int first = 0; first < count; first += PageGroup.MAX_ROWS) {
      long[] page = new long[Math.min(PageGroup.MAX_ROWS, count - first)];
      for (int i = 0; i < page.length; i++) {
        page[i] = values.applyAsLong(first + i);
      }
      pages.add(PageEncoder.encode(LongVector.of(page, page.length, null)));
    }
    return new Chunk(null, pages);
  }

  /** Returns a bound on the length of {@link #ofIntegers} for numbers of this width. */
  public static long maxIntegerBytes(int count, int bits) {
    return (long) count * bits / 8 + 96L * (count / PageGroup.MAX_ROWS + 1);
  }

  public Statistics statistics() {
    return statistics;
  }

  public int length() {
    return length;
  }

  List<ByteBuffer> pieces() {
    return pieces;
  }

  /** Returns a pointer that lacks only the block's id. */
  ChunkPointer pointerAt(int offset) {
    return ChunkPointer.newBuilder()
        .setOffset(offset)
        .setLength(length)
        .setDirectoryLength(directory.length)
        .setDirectoryChecksum(Checksum.of(directory))
        .build();
  }

  private PageEntry.Builder add(Page page) {
    pieces.add(ByteBuffer.wrap(page.bytes()));
    return PageEntry.newBuilder()
        .setRows(page.rows())
        .setLength(page.bytes().length)
        .setChecksum(Checksum.of(page.bytes()));
  }
}
