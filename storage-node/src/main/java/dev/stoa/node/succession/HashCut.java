package dev.stoa.node.succession;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.stripe.HashShares;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.Stripe;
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

  long firstAbove() {
    return firstAbove;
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
  RoaringBitmap positionsBelow(Workspace work, Stripe stripe) {
    return known.computeIfAbsent(
        stripe.getKeyIndex().getBloomFilter(),
        unused ->
            HashShares.positions(
                work.reader(stripe), work.schema().keyColumns(), 0, firstAbove, work::checkWanted));
  }
}
