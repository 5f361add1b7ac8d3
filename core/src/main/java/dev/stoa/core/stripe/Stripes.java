package dev.stoa.core.stripe;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.ManifestTotals;
import dev.stoa.proto.format.Stripe;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;
import org.roaringbitmap.buffer.ImmutableRoaringBitmap;

/** What can be told about stripes from their messages alone. */
public final class Stripes {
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

  /** Returns a stripe in which some more positions are dead. */
  public static Stripe without(Stripe stripe, int[] positions) {
    if (positions.length == 0) {
      return stripe;
    }
    ImmutableRoaringBitmap before = livePositions(stripe);
    RoaringBitmap live =
        before == null ? RoaringBitmap.bitmapOfRange(0, rows(stripe)) : before.toRoaringBitmap();
    live.andNot(RoaringBitmap.bitmapOf(positions));
    return stripe.toBuilder().setLiveRows(serialize(live)).build();
  }

  /** Returns a bitmap in the portable form, as small as it can be. */
  public static ByteString serialize(RoaringBitmap bitmap) {
    bitmap.runOptimize();
    ByteBuffer bytes = ByteBuffer.allocate(bitmap.serializedSizeInBytes());
    bitmap.serialize(bytes);
    return UnsafeByteOperations.unsafeWrap(bytes.rewind());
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
    Set<ChunkPointer> chunks = new HashSet<>();
    stripes.forEach(stripe -> chunks.addAll(chunks(stripe)));
    return ManifestTotals.newBuilder()
        .setRows(stripes.stream().mapToLong(Stripes::liveRows).sum())
        .setStripes(stripes.size())
        .setBlocks(chunks.stream().map(ChunkPointer::getBlock).distinct().count())
        .setBytes(chunks.stream().mapToLong(ChunkPointer::getLength).sum())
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
