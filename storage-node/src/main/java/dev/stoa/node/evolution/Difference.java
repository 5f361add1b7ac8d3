package dev.stoa.node.evolution;

import dev.stoa.core.stripe.Stripes;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.roaringbitmap.RoaringBitmap;

/**
 * The rows that some stripes have gained and lost, as far as some columns tell. Each list has
 * stripes in which just those rows are live. A row that was moved or changed is in both.
 */
record Difference(List<Stripe> added, List<Stripe> removed) {
  /**
   * Reads nothing. Stripes that have the same chunks for these columns are compared by their
   * bitmaps.
   */
  static Difference between(
      List<Stripe> before, List<Stripe> after, Collection<Integer> columnIds) {
    Map<Stripe, Deque<Stripe>> unmatched = new LinkedHashMap<>();
    for (Stripe stripe : before) {
      unmatched
          .computeIfAbsent(Stripes.content(stripe, columnIds), unused -> new ArrayDeque<>())
          .add(stripe);
    }
    List<Stripe> added = new ArrayList<>();
    List<Stripe> removed = new ArrayList<>();
    for (Stripe stripe : after) {
      Deque<Stripe> alike = unmatched.get(Stripes.content(stripe, columnIds));
      Stripe old = alike == null ? null : alike.poll();
      if (old == null) {
        added.add(stripe);
      } else if (!old.getLiveRows().equals(stripe.getLiveRows())) {
        onlyIn(stripe, old).ifPresent(added::add);
        onlyIn(old, stripe).ifPresent(removed::add);
      }
    }
    unmatched.values().forEach(removed::addAll);
    return new Difference(added, removed);
  }

  boolean isEmpty() {
    return added.isEmpty() && removed.isEmpty();
  }

  private static Optional<Stripe> onlyIn(Stripe stripe, Stripe other) {
    RoaringBitmap rows = RoaringBitmap.andNot(Stripes.live(stripe), Stripes.live(other));
    return rows.isEmpty() ? Optional.empty() : Optional.of(Stripes.only(stripe, rows));
  }
}
