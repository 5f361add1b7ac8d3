package dev.stoa.node.load;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.format.Stripe;

/** Adds up the stripes of a manifest as it grows, and refuses one that a node could not hold. */
public final class ManifestSize {
  private static final long MAX_BYTES = 64 << 20;

  private long bytes;

  public void add(Stripe stripe) {
    bytes += stripe.getSerializedSize();
    if (bytes > MAX_BYTES) {
      throw Failure.limitExceeded(
          "A tablet's manifest would pass the limit of %d MiB. Load in fewer, larger pieces, or into a table with more tablets.",
          MAX_BYTES >> 20);
    }
  }
}
