package dev.stoa.node.evolution;

import dev.stoa.core.block.BlockWriter;
import dev.stoa.core.block.Chunk;
import dev.stoa.core.block.ChunkWriter;
import dev.stoa.core.encoding.Palette;
import dev.stoa.core.encoding.Picks;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.ColumnChunk;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** Writes some chunks of one stripe from palettes, a column at a time. One thread. */
final class PickedChunks {
  private final Workspace work;
  private final List<ColumnChunk.Builder> columns = new ArrayList<>();

  /** The chunks of the last so many columns, which have no place in a block yet. */
  private final List<Chunk> waiting = new ArrayList<>();

  PickedChunks(Workspace work) {
    this.work = work;
  }

  /**
   * Adds columns that pick alike, each from its own palette. Returns false if a chunk is too long
   * for any block, after which all must be tried again with fewer rows.
   */
  boolean add(List<Integer> columnIds, List<Palette> palettes, List<Picks> pages) {
    for (int i = 0; i < columnIds.size(); i++) {
      work.checkWanted();
      Chunk chunk = ChunkWriter.write(palettes.get(i), pages).orElse(null);
      if (chunk == null) {
        return false;
      }
      if (chunk.length() + waiting.stream().mapToLong(Chunk::length).sum()
          > BlockWriter.MAX_CHUNK_BYTES) {
        flush();
      }
      waiting.add(chunk);
      columns.add(
          ColumnChunk.newBuilder()
              .setColumnId(columnIds.get(i))
              .setOptime(work.optime())
              .setStatistics(chunk.statistics()));
    }
    return true;
  }

  /** Returns the chunks by ascending column id, once they are durable. */
  List<ColumnChunk> finish() {
    flush();
    return columns.stream()
        .map(ColumnChunk.Builder::build)
        .sorted(Comparator.comparingInt(ColumnChunk::getColumnId))
        .toList();
  }

  private void flush() {
    int column = columns.size() - waiting.size();
    for (ChunkPointer pointer : BlockWriter.write(work.store(), work.job(), waiting)) {
      columns.get(column++).setChunk(pointer);
    }
    waiting.clear();
  }
}
