package dev.stoa.node.succession;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.key.KeyHash;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.roaringbitmap.RoaringBitmap;

/**
 * Cuts stripes at a bound on the hash of their keys; two cuts give any range. It reads only the
 * key's columns, and each stripe's once. One thread at a time.
 */
public final class HashCut {
  private final long firstAbove;

  /** The positions below the bound, by the stripe's key index, which patching leaves as it is. */
  private final Map<ChunkPointer, RoaringBitmap> known = new HashMap<>();

  /** Takes the least hash above the cut, from 0 to 2^32. */
  public HashCut(long firstAbove) {
    this.firstAbove = firstAbove;
  }

  /** Does the reading for some stripes ahead of time. */
  public void prepare(Workspace work, List<Stripe> stripes) {
    stripes.forEach(stripe -> positionsBelow(work, stripe));
  }

  /** Returns the stripes with only their rows below the bound, leaving out those that have none. */
  public List<Stripe> below(Workspace work, List<Stripe> stripes) {
    return stripes.stream()
        .flatMap(stripe -> Stripes.keeping(stripe, positionsBelow(work, stripe)).stream())
        .toList();
  }

  /** As {@link #below}, for the other rows. */
  public List<Stripe> above(Workspace work, List<Stripe> stripes) {
    return stripes.stream()
        .flatMap(
            stripe ->
                Stripes.keeping(
                    stripe,
                    RoaringBitmap.flip(positionsBelow(work, stripe), 0L, Stripes.rows(stripe)))
                    .stream())
        .toList();
  }

  @CanIgnoreReturnValue
  private RoaringBitmap positionsBelow(Workspace work, Stripe stripe) {
    return known.computeIfAbsent(
        stripe.getKeyIndex().getBloomFilter(), unused -> read(work, stripe));
  }

  private RoaringBitmap read(Workspace work, Stripe stripe) {
    StripeReader reader = work.reader(stripe);
    BitSet pages = new BitSet();
    pages.set(0, reader.pageCount());
    RoaringBitmap below = new RoaringBitmap();
    for (int page = 0; page < reader.pageCount(); page++) {
      work.checkWanted();
      List<Vector> columns = new ArrayList<>();
      for (Column column : work.schema().keyColumns()) {
        columns.add(reader.page(column.id(), column.type(), page, pages));
      }
      PlainBytesVector keys = OrderedForm.encode(columns, reader.pageRows(page));
      int[] positions = new int[keys.size()];
      int count = 0;
      for (int row = 0; row < keys.size(); row++) {
        positions[count] = reader.firstRow(page) + row;
        count += KeyHash.tabletHash(KeyHash.of(keys, row)) < firstAbove ? 1 : 0;
      }
      below.addN(positions, 0, count);
    }
    return below;
  }
}
