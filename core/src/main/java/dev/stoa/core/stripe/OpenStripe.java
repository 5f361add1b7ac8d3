package dev.stoa.core.stripe;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.block.BlockWriter;
import dev.stoa.core.block.Chunk;
import dev.stoa.core.block.ChunkWriter;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.ColumnChunk;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** A stripe that is still growing, as encoded pages in memory. */
final class OpenStripe {

  private final Schema schema;
  private final List<ChunkWriter> columns = new ArrayList<>();
  private final @Nullable KeyIndexWriter keys;
  private final Stripe.Builder stripe = Stripe.newBuilder();

  OpenStripe(Schema schema) {
    this.schema = schema;
    this.keys = schema.hasKey() ? new KeyIndexWriter(schema) : null;
    for (int column = 0; column < schema.columns().size(); column++) {
      columns.add(new ChunkWriter());
    }
  }

  boolean isEmpty() {
    return stripe.getPageRowsCount() == 0;
  }

  long heapBytes() {
    long bytes = keys == null ? 0 : keys.heapBytes();
    for (ChunkWriter column : columns) {
      bytes += column.heapBytes();
    }
    return bytes;
  }

  /**
   * Adds a page to each column, unless the stripe would then not pack into this many blocks, in
   * which case it must be written next. An empty stripe takes any page group.
   */
  @CanIgnoreReturnValue
  boolean add(Batch group, int maxBlocks) {
    for (int column = 0; column < columns.size(); column++) {
      columns.get(column).stage(group.column(column));
    }
    KeyIndexWriter.Staged stagedKeys = keys == null ? null : keys.stage(group);
    if (!isEmpty() && !fits(stagedKeys, maxBlocks)) {
      return false;
    }
    columns.forEach(ChunkWriter::keep);
    if (keys != null && stagedKeys != null) {
      keys.keep(stagedKeys);
    }
    stripe.addPageRows(group.rows());
    return true;
  }

  /** Writes the blocks, and returns a stripe that has no oids or optimes yet. */
  Stripe write(FileStore store, long job) {
    KeyIndexWriter.Built index = keys == null ? null : keys.finish();
    List<Chunk> chunks = new ArrayList<>();
    columns.forEach(column -> chunks.add(column.finish()));
    if (index != null) {
      chunks.addAll(index.chunks());
    }
    List<ChunkPointer> pointers = BlockWriter.write(store, job, chunks);
    if (index != null) {
      stripe.setKeyIndex(index.placedAt(pointers.subList(columns.size(), pointers.size())));
    }
    IntStream.range(0, columns.size())
        .mapToObj(
            column ->
                ColumnChunk.newBuilder()
                    .setColumnId(schema.columns().get(column).id())
                    .setChunk(pointers.get(column))
                    .setStatistics(chunks.get(column).statistics())
                    .build())
        .sorted(Comparator.comparingInt(ColumnChunk::getColumnId))
        .forEachOrdered(stripe::addColumns);
    return stripe.build();
  }

  private boolean fits(KeyIndexWriter.@Nullable Staged stagedKeys, int maxBlocks) {
    LongStream.Builder lengths = LongStream.builder();
    for (ChunkWriter column : columns) {
      ChunkWriter.Size size = column.stagedSize();
      if (size.maxBytes() > BlockWriter.MAX_CHUNK_BYTES) {
        return false;
      }
      lengths.add(size.likelyBytes());
    }
    if (keys != null && stagedKeys != null) {
      if (!keys.hasRoomFor(stagedKeys)) {
        return false;
      }
      keys.chunkBytesWith(stagedKeys).forEach(lengths);
    }
    return stripe.getPageRowsCount() < Stripes.MAX_PAGES
        && BlockWriter.blocksFor(lengths.build().toArray()) <= maxBlocks;
  }
}
