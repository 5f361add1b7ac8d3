package dev.stoa.node.cleaning;

import dev.stoa.core.block.BlockWriter;
import dev.stoa.core.block.Chunk;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.ColumnChunk;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.KeyIndex;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToLongFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;

/**
 * Moves chunks out of blocks that are mostly dead, so that those can be collected. If the budget
 * ends within a block, later tasks go on with it.
 */
final class Repacking {
  private final Workspace work;
  private final UpkeepBudget budget;
  private final ToLongFunction<FileId> blockLengths;

  Repacking(Workspace work, UpkeepBudget budget, ToLongFunction<FileId> blockLengths) {
    this.work = work;
    this.budget = budget;
    this.blockLengths = blockLengths;
  }

  List<Stripe> repack(List<Stripe> stripes) {
    return stripes.stream().map(this::repack).toList();
  }

  private Stripe repack(Stripe stripe) {
    Map<FileId, List<ChunkPointer>> blocks =
        Stripes.chunks(stripe).stream()
            .collect(
                Collectors.groupingBy(
                    ChunkPointer::getBlock, LinkedHashMap::new, Collectors.toList()));
    Map<ChunkPointer, ChunkPointer> moved = new HashMap<>();
    List<ChunkPointer> leaving = new ArrayList<>();
    blocks.forEach(
        (block, chunks) -> {
          work.checkWanted();
          if (!isUsedByOthers(stripe, block) && isMostlyDead(block, chunks)) {
            for (ChunkPointer chunk : chunks) {
              if (budget.trySpend(BlockWriter.maxBlockBytes(List.of(chunk)))) {
                leaving.add(chunk);
              }
              if (BlockWriter.maxBlockBytes(leaving) > work.allowedBytes() / 2) {
                move(stripe, leaving, moved);
              }
            }
          }
        });
    move(stripe, leaving, moved);
    return moved.isEmpty() ? stripe : repoint(stripe, chunk -> moved.getOrDefault(chunk, chunk));
  }

  /** Such a block stays whatever this tablet does. A key index is shared if any column is. */
  private static boolean isUsedByOthers(Stripe stripe, FileId block) {
    List<ColumnChunk> columns =
        stripe.getColumnsList().stream()
            .filter(column -> column.getChunk().getBlock().equals(block))
            .toList();
    return Stripes.isDiluted(stripe)
        || (columns.isEmpty()
            ? Stripes.isShared(stripe)
            : columns.stream().anyMatch(ColumnChunk::getShared));
  }

  private boolean isMostlyDead(FileId block, List<ChunkPointer> live) {
    long twiceLive = 2 * BlockWriter.maxBlockBytes(live);
    return twiceLive < BlockWriter.MAX_BLOCK_BYTES && twiceLive < blockLengths.applyAsLong(block);
  }

  /** Copies chunks, notes where each went, and empties their list. */
  private void move(
      Stripe stripe, List<ChunkPointer> chunks, Map<ChunkPointer, ChunkPointer> moved) {
    List<Chunk> copies = chunks.stream().map(work.reader(stripe)::copy).toList();
    Iterator<ChunkPointer> places = BlockWriter.write(work.store(), work.job(), copies).iterator();
    chunks.forEach(chunk -> moved.put(chunk, places.next()));
    chunks.clear();
  }

  private static Stripe repoint(Stripe stripe, UnaryOperator<ChunkPointer> place) {
    Stripe.Builder result = stripe.toBuilder();
    result
        .getColumnsBuilderList()
        .forEach(column -> column.setChunk(place.apply(column.getChunk())));
    KeyIndex index = stripe.getKeyIndex();
    if (index.hasBloomFilter()) {
      result.getKeyIndexBuilder().setBloomFilter(place.apply(index.getBloomFilter()));
    }
    if (index.hasPermutation()) {
      result.getKeyIndexBuilder().setPermutation(place.apply(index.getPermutation()));
    }
    return result.build();
  }
}
