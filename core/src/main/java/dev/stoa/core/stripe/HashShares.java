package dev.stoa.core.stripe;

import dev.stoa.core.file.FileStore;
import dev.stoa.core.key.KeyHash;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.format.HashShare;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.roaringbitmap.RoaringBitmap;

/**
 * The rows of a stripe whose keys lie in a range of hashes. Their bitmap is random, so it takes a
 * bit a row, which for a narrow table is much of its size. A manifest may store the range instead.
 */
public final class HashShares {
  private HashShares() {}

  /**
   * Returns the positions, live or not, whose key's hash is at least {@code from} and below {@code
   * to}.
   *
   * @param checkWanted run between pages
   */
  public static RoaringBitmap positions(
      StripeReader reader, List<Column> key, long from, long to, Runnable checkWanted) {
    if (from >= to || to - from == 1L << Integer.SIZE) {
      return RoaringBitmap.bitmapOfRange(0, from >= to ? 0 : reader.rows());
    }
    BitSet pages = new BitSet();
    pages.set(0, reader.pageCount());
    RoaringBitmap within = new RoaringBitmap();
    for (int page = 0; page < reader.pageCount(); page++) {
      checkWanted.run();
      List<Vector> columns = new ArrayList<>();
      for (Column column : key) {
        columns.add(reader.page(column.id(), column.type(), page, pages));
      }
      PlainBytesVector keys = OrderedForm.encode(columns, reader.pageRows(page));
      int[] positions = new int[keys.size()];
      int count = 0;
      for (int row = 0; row < keys.size(); row++) {
        long hash = KeyHash.tabletHash(KeyHash.of(keys, row));
        positions[count] = reader.firstRow(page) + row;
        count += Long.compareUnsigned(hash - from, to - from) < 0 ? 1 : 0;
      }
      within.addN(positions, 0, count);
    }
    return within;
  }

  /** Returns a stripe as it is stored with a range, given the {@link #positions} in that. */
  public static Stripe implying(Stripe stripe, RoaringBitmap within, HashShare share) {
    RoaringBitmap undeleted = RoaringBitmap.flip(within, 0L, Stripes.rows(stripe));
    undeleted.or(Stripes.live(stripe));
    return Stripes.only(stripe, undeleted).toBuilder().setHashShare(share).build();
  }

  /**
   * Returns a stored manifest with each range turned into live rows, which reads those stripes'
   * keys.
   */
  public static Manifest resolve(FileStore store, Manifest stored) {
    if (stored.getStripesList().stream().noneMatch(Stripe::hasHashShare)) {
      return stored;
    }
    return stored.toBuilder()
        .clearStripes()
        .addAllStripes(
            stored.getStripesList().stream()
                .map(stripe -> stripe.hasHashShare() ? resolve(store, stripe) : stripe)
                .toList())
        .build();
  }

  private static Stripe resolve(FileStore store, Stripe stripe) {
    HashShare share = stripe.getHashShare();
    RoaringBitmap live =
        positions(
            new StripeReader(store, new PageCache(0), stripe, new ReadCounters()),
            share.getKeyList().stream().map(SchemaWire::read).toList(),
            Integer.toUnsignedLong(share.getFirstHash()),
            Integer.toUnsignedLong(share.getLastHash()) + 1,
            () -> {});
    live.and(Stripes.live(stripe));
    return Stripes.only(stripe, live).toBuilder().clearHashShare().build();
  }
}
