package dev.stoa.core.stripe;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.ColumnChunk;
import dev.stoa.proto.format.ColumnConstant;
import dev.stoa.proto.format.ManifestTotals;
import dev.stoa.proto.format.Stripe;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntUnaryOperator;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;
import org.roaringbitmap.buffer.ImmutableRoaringBitmap;

/** What can be told about stripes from their messages alone. */
public final class Stripes {
  /** Bounds the directories, and keeps positions within 24 bits. */
  public static final int MAX_PAGES = 1024;

  private static final int MAX_SHARED_DILUTION = 8;

  private Stripes() {}

  /** Returns the number of positions, live or not. */
  public static int rows(Stripe stripe) {
    int rows = 0;
    for (int page = 0; page < stripe.getPageRowsCount(); page++) {
      rows += stripe.getPageRows(page);
    }
    return rows;
  }

  public static int liveRows(Stripe stripe) {
    ImmutableRoaringBitmap live = livePositions(stripe);
    return live == null ? rows(stripe) : live.getCardinality();
  }

  /** Returns a copy of the live positions. */
  public static RoaringBitmap live(Stripe stripe) {
    ImmutableRoaringBitmap live = livePositions(stripe);
    return live == null ? RoaringBitmap.bitmapOfRange(0, rows(stripe)) : live.toRoaringBitmap();
  }

  /** Returns the positions that were not ceded to other tablets: the live and the deleted. */
  public static int ownRows(Stripe stripe) {
    return rows(stripe) - stripe.getCededRows();
  }

  /** Returns a stripe in which just these positions, one at least, are live. */
  public static Stripe only(Stripe stripe, RoaringBitmap positions) {
    return stripe.toBuilder().setLiveRows(serialize(positions)).build();
  }

  /** Returns a stripe in which some more positions are dead. */
  public static Stripe without(Stripe stripe, int[] positions) {
    if (positions.length == 0) {
      return stripe;
    }
    RoaringBitmap live = live(stripe);
    live.andNot(RoaringBitmap.bitmapOf(positions));
    return stripe.toBuilder().setLiveRows(serialize(live)).build();
  }

  /**
   * Returns a stripe that keeps its live rows at some positions and cedes the rest to other
   * tablets, with their share of the deleted rows. Returns nothing if it would keep none.
   */
  public static Optional<Stripe> keeping(Stripe stripe, RoaringBitmap positions) {
    RoaringBitmap live = live(stripe);
    long before = live.getCardinality();
    live.and(positions);
    long after = live.getCardinality();
    if (after == 0 || after == before) {
      return Optional.of(stripe).filter(whole -> after > 0);
    }
    int own = (int) (ownRows(stripe) * after / before);
    return Optional.of(
        stripe.toBuilder().setLiveRows(serialize(live)).setCededRows(rows(stripe) - own).build());
  }

  /** Returns a stripe whose chunks cleaning will not copy merely to tidy up. */
  public static Stripe shared(Stripe stripe) {
    Stripe.Builder shared = stripe.toBuilder();
    shared.getColumnsBuilderList().forEach(column -> column.setShared(true));
    return shared.build();
  }

  public static boolean isShared(Stripe stripe) {
    return stripe.getColumnsList().stream().anyMatch(ColumnChunk::getShared);
  }

  /**
   * Returns whether a stripe is worth rewriting without the rows that it has ceded. One that is
   * meant to stay shared is so only when the copy would be small, and is copied only on request.
   */
  public static boolean isDiluted(Stripe stripe) {
    return stripe.getCededRows() > 0
        && (!isShared(stripe) || ownRows(stripe) <= rows(stripe) / MAX_SHARED_DILUTION);
  }

  /** Returns a bitmap in the portable form, as small as it can be. */
  public static ByteString serialize(RoaringBitmap bitmap) {
    bitmap.runOptimize();
    ByteBuffer bytes = ByteBuffer.allocate(bitmap.serializedSizeInBytes());
    bitmap.serialize(bytes);
    return UnsafeByteOperations.unsafeWrap(bytes.rewind());
  }

  /** Returns a column's chunk, or null if it has none. */
  public static @Nullable ColumnChunk chunkOf(Stripe stripe, int columnId) {
    int index = indexOf(stripe, columnId);
    return index < 0 ? null : stripe.getColumns(index);
  }

  /** Returns the place of a column among a stripe's chunks, or -1. */
  static int indexOf(Stripe stripe, int columnId) {
    for (int low = 0, high = stripe.getColumnsCount() - 1; low <= high; ) {
      int middle = (low + high) >>> 1;
      int id = stripe.getColumns(middle).getColumnId();
      if (id == columnId) {
        return middle;
      } else if (id < columnId) {
        low = middle + 1;
      } else {
        high = middle - 1;
      }
    }
    return -1;
  }

  /** Returns every chunk that a stripe refers to, those of its key index included. */
  public static List<ChunkPointer> chunks(Stripe stripe) {
    List<ChunkPointer> chunks = new ArrayList<>();
    stripe.getColumnsList().forEach(column -> chunks.add(column.getChunk()));
    if (stripe.hasKeyIndex()) {
      chunks.add(stripe.getKeyIndex().getBloomFilter());
    }
    if (stripe.getKeyIndex().hasPermutation()) {
      chunks.add(stripe.getKeyIndex().getPermutation());
    }
    return chunks;
  }

  /** Counts live rows, and counts a chunk or block once however many stripes refer to it. */
  public static ManifestTotals totals(List<Stripe> stripes) {
    return ManifestTotals.newBuilder()
        .setRows(stripes.stream().mapToLong(Stripes::liveRows).sum())
        .setStripes(stripes.size())
        .setBlocks(
            stripes.stream()
                .flatMap(stripe -> chunks(stripe).stream())
                .map(ChunkPointer::getBlock)
                .distinct()
                .count())
        .setBytes(bytes(stripes, chunk -> true))
        .setDilutedStripes(
            stripes.stream().filter(stripe -> isDiluted(stripe) && !isShared(stripe)).count())
        .build();
  }

  /** Adds up the {@link #shares} of some of the chunks. */
  public static long bytes(List<Stripe> stripes, Predicate<ChunkPointer> counted) {
    return shares(stripes).entrySet().stream()
        .filter(share -> counted.test(share.getKey()))
        .mapToLong(Map.Entry::getValue)
        .sum();
  }

  /** Returns each chunk's bytes. Of a stripe that has ceded rows, only its share counts. */
  public static Map<ChunkPointer, Long> shares(List<Stripe> stripes) {
    Map<ChunkPointer, Long> shares = new HashMap<>();
    for (Stripe stripe : stripes) {
      long rows = rows(stripe);
      for (ChunkPointer chunk : chunks(stripe)) {
        long share = chunk.getLength() * (rows - stripe.getCededRows()) / rows;
        shares.merge(chunk, share, (one, other) -> Math.min(one + other, chunk.getLength()));
      }
    }
    return shares;
  }

  /** Returns a stripe whose columns have other ids. One that is given the id zero is left out. */
  public static Stripe renumbered(Stripe stripe, IntUnaryOperator newId) {
    return stripe.toBuilder()
        .clearColumns()
        .addAllColumns(
            stripe.getColumnsList().stream()
                .map(
                    column ->
                        column.toBuilder()
                            .setColumnId(newId.applyAsInt(column.getColumnId()))
                            .build())
                .filter(column -> column.getColumnId() != 0)
                .sorted(Comparator.comparingInt(ColumnChunk::getColumnId))
                .toList())
        .clearConstants()
        .addAllConstants(
            stripe.getConstantsList().stream()
                .map(
                    constant ->
                        constant.toBuilder()
                            .setColumnId(newId.applyAsInt(constant.getColumnId()))
                            .build())
                .filter(constant -> constant.getColumnId() != 0)
                .sorted(Comparator.comparingInt(ColumnConstant::getColumnId))
                .toList())
        .build();
  }

  /** Returns a stripe that has the columns of another too. No column may be in both. */
  public static Stripe beside(Stripe stripe, Stripe other) {
    return renumbered(
        stripe.toBuilder()
            .addAllColumns(other.getColumnsList())
            .addAllConstants(other.getConstantsList())
            .build(),
        id -> id);
  }

  /**
   * Returns a stripe with only some of the columns, and every position live. Where two are equal,
   * so are the values at each position: it is the key under which to remember work on those
   * columns.
   */
  public static Stripe content(Stripe stripe, Collection<Integer> columnIds) {
    Stripe columns = renumbered(stripe, id -> columnIds.contains(id) ? id : 0);
    return Stripe.newBuilder()
        .addAllPageRows(stripe.getPageRowsList())
        .addAllColumns(columns.getColumnsList())
        .addAllConstants(columns.getConstantsList())
        .build();
  }

  /** Returns null if all positions are live. */
  static @Nullable ImmutableRoaringBitmap livePositions(Stripe stripe) {
    ByteString bitmap = stripe.getLiveRows();
    return bitmap.isEmpty()
        ? null
        : new ImmutableRoaringBitmap(bitmap.asReadOnlyByteBuffer().slice());
  }
}
