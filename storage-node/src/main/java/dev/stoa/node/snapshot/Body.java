package dev.stoa.node.snapshot;

import dev.stoa.core.stripe.StripeOids;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.node.appendix.Changes;
import dev.stoa.node.appendix.OidRange;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import java.util.Arrays;
import java.util.List;

/** A manifest, with its stripes found by oid. Immutable. */
public final class Body {
  public static final Body EMPTY = new Body(Manifest.getDefaultInstance());

  private final Manifest manifest;
  private final List<StripeOids> oids;
  private final long[] firstOids;

  public Body(Manifest manifest) {
    this.manifest = manifest;
    this.oids = manifest.getStripesList().stream().map(StripeOids::new).toList();
    this.firstOids = oids.stream().mapToLong(StripeOids::first).toArray();
  }

  public Manifest manifest() {
    return manifest;
  }

  public StripeOids oids(int stripe) {
    return oids.get(stripe);
  }

  public OidRange range(int stripe) {
    return new OidRange(oids(stripe).first(), oids(stripe).last());
  }

  /** Returns a stripe in which the rows that some changes delete are dead. */
  public Stripe withoutDeleted(int stripe, Changes changes) {
    int[] dead =
        Arrays.stream(changes.deleted(range(stripe)))
            .mapToInt(oids(stripe)::positionOf)
            .filter(position -> position >= 0)
            .toArray();
    return Stripes.without(manifest.getStripes(stripe), dead);
  }

  /** Returns the only stripe that could have an oid, or -1. */
  public int stripeOf(long oid) {
    int found = Arrays.binarySearch(firstOids, oid);
    return found >= 0 ? found : -found - 2;
  }
}
