package dev.stoa.node.succession;

import dev.stoa.core.stripe.Stripes;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.List;
import org.roaringbitmap.RoaringBitmap;

/** The rows of a tablet, divided between two successors. */
record Halves(List<Stripe> lower, List<Stripe> upper) {
  /** Divides rows that have no key, so that at most one stripe is in both halves. */
  static Halves byPosition(List<Stripe> stripes) {
    Halves halves = new Halves(new ArrayList<>(), new ArrayList<>());
    long wanted = stripes.stream().mapToLong(Stripes::liveRows).sum() / 2;
    for (Stripe stripe : stripes) {
      int live = Stripes.liveRows(stripe);
      if (wanted <= 0) {
        halves.upper.add(stripe);
      } else if (wanted >= live) {
        halves.lower.add(stripe);
      } else {
        long cut = cutNear(stripe, Stripes.live(stripe).select((int) wanted));
        Stripe shared = Stripes.shared(stripe);
        Stripes.keeping(shared, RoaringBitmap.bitmapOfRange(0, cut)).ifPresent(halves.lower::add);
        Stripes.keeping(shared, RoaringBitmap.bitmapOfRange(cut, Stripes.rows(stripe)))
            .ifPresent(halves.upper::add);
      }
      wanted -= live;
    }
    return halves;
  }

  /** Returns the start of a position's page, unless no live row would be left before that. */
  private static int cutNear(Stripe stripe, int position) {
    int start = 0;
    for (int page = 0; start + stripe.getPageRows(page) <= position; page++) {
      start += stripe.getPageRows(page);
    }
    return start > Stripes.live(stripe).first() ? start : position;
  }
}
