package dev.stoa.node.evolution;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.roaringbitmap.RoaringBitmap;

/** What a merge has made of one tablet of its reused input, from round to round. */
final class MappedTablet {
  private final Join.Side side;
  private volatile List<MappedStripe> stripes = List.of();

  private MappedTablet(Join.Side side) {
    this.side = side;
  }

  static MappedTablet of(Mergence merge, Source source) {
    return merge
        .step()
        .attempt()
        .remembered(
            MappedTablet.class,
            source.tabletId(),
            () -> new MappedTablet(merge.join().side(source.table())));
  }

  List<MappedStripe> stripes() {
    return stripes;
  }

  /** Starts again with nothing mapped. */
  @CanIgnoreReturnValue
  List<MappedStripe> reset(List<Stripe> sources) {
    stripes = sources.stream().map(MappedStripe::new).toList();
    return stripes;
  }

  /**
   * Takes the stripes of a later round, and keeps the work on those whose join columns have the
   * same chunks. Returns the rows that are left to map, and those that have gone.
   */
  Difference advance(List<Stripe> sources) {
    Map<Stripe, Deque<MappedStripe>> earlier = new LinkedHashMap<>();
    for (MappedStripe stripe : stripes) {
      earlier
          .computeIfAbsent(
              Stripes.content(stripe.source(), side.keyIds()), unused -> new ArrayDeque<>())
          .add(stripe);
    }
    List<MappedStripe> next = new ArrayList<>();
    List<Stripe> added = new ArrayList<>();
    List<Stripe> removed = new ArrayList<>();
    for (Stripe source : sources) {
      MappedStripe stripe =
          Optional.ofNullable(earlier.get(Stripes.content(source, side.keyIds())))
              .map(Deque::poll)
              .orElseGet(() -> new MappedStripe(source));
      addRows(
          stripe.source(),
          RoaringBitmap.andNot(Stripes.live(stripe.source()), Stripes.live(source)),
          removed);
      stripe.advance(source);
      addRows(source, stripe.unmapped(), added);
      next.add(stripe);
    }
    earlier.values().forEach(gone -> gone.forEach(stripe -> removed.add(stripe.source())));
    stripes = next;
    return new Difference(added, removed);
  }

  private static void addRows(Stripe stripe, RoaringBitmap positions, List<Stripe> stripes) {
    if (!positions.isEmpty()) {
      stripes.add(Join.only(stripe, positions));
    }
  }
}
