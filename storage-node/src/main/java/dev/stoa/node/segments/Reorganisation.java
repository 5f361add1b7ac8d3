package dev.stoa.node.segments;

import com.google.common.collect.Iterables;
import dev.stoa.core.key.Cut;
import dev.stoa.core.key.ValueRange;
import dev.stoa.core.key.ValueRanges;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/**
 * What one scan's ranges should change in a tree: the analysis of Algorithms 1, 2 and 4. It reads
 * no data.
 *
 * <p>Splitting only at the bounds of scans needs many passes over a large segment, and under a
 * sweep through the domain it never ends. So a pass over a <em>vast</em> segment also cuts what it
 * materialises into even pieces; and under replication it takes in as much beside the scan as all
 * earlier passes did, so that a few suffice.
 */
final class Reorganisation {
  /** A segment is vast if it is this many times the upper bound. */
  private static final int VAST = 64;

  /** More than this many pieces at once would no longer be filled within the processor's caches. */
  private static final int MAX_EVEN_PIECES = 512;

  /** The first replica takes in this part of the chunk on either side of its scan. */
  static final int FIRST_REACH_DIVISOR = 32;

  /** A range that a leaf is to become, with its estimated size. */
  record Piece(ValueRange range, int size, boolean materialised) {}

  /**
   * One scan of a segment of the cover, and the pieces that some leaves at or below it become, in
   * order.
   */
  record Pass(Segment source, Map<Segment, List<Piece>> pieces) {
    List<Piece> materialised() {
      return pieces.values().stream().flatMap(List::stream).filter(Piece::materialised).toList();
    }
  }

  private final ReplicaTree tree;
  private final Histogram histogram;
  private final Policy policy;
  private final ValueRanges query;

  private Reorganisation(ReplicaTree tree, Histogram histogram, Policy policy, ValueRanges query) {
    this.tree = tree;
    this.histogram = histogram;
    this.policy = policy;
    this.query = query;
  }

  /** Returns the passes to make, which fit the policy's room. */
  static List<Pass> plan(ReplicaTree tree, Histogram histogram, Policy policy, ValueRanges query) {
    Reorganisation analysis = new Reorganisation(tree, histogram, policy, query);
    List<Pass> passes = new ArrayList<>();
    long room = policy.room();
    for (Segment source : tree.cover(query)) {
      Pass pass = analysis.analyse(source);
      if (!pass.pieces().isEmpty()) {
        long values = pass.materialised().stream().mapToLong(Piece::size).sum();
        if (values <= room) {
          passes.add(pass);
          room -= values;
        }
      }
    }
    return passes;
  }

  private Pass analyse(Segment source) {
    boolean vast = source.size() > (long) VAST * policy.bounds().max();
    ValueRanges wanted =
        policy.strategy() == Strategy.SEGMENTATION
            ? ValueRanges.of(source.range())
            : vast ? widened(source) : query;
    Map<Segment, List<Piece>> pieces = new LinkedHashMap<>();
    for (Segment leaf : leaves(source, wanted)) {
      TreeSet<Cut> cuts = new TreeSet<>(cutsOfModel(leaf));
      if (cuts.isEmpty() && !leaf.isVirtual()) {
        continue;
      }
      if (vast && (leaf.isVirtual() || leaf.equals(source))) {
        wanted.spanWithin(leaf.range()).ifPresent(range -> addEvenCuts(range, source, cuts));
      }
      pieces.put(leaf, pieces(leaf, cuts, wanted));
    }
    return new Pass(source, pieces);
  }

  private static List<Segment> leaves(Segment segment, ValueRanges wanted) {
    return segment.isLeaf()
        ? List.of(segment)
        : segment.childrenIn(wanted).stream()
            .flatMap(child -> leaves(child, wanted).stream())
            .toList();
  }

  private ValueRanges widened(Segment source) {
    ValueRange span = query.spanWithin(source.range()).orElseThrow();
    long replicated =
        source.children().stream()
            .filter(child -> !child.isVirtual())
            .mapToLong(Segment::size)
            .sum();
    double reach =
        Math.min(
            Math.max((double) replicated, source.size() / (double) FIRST_REACH_DIVISOR),
            (policy.room() - histogram.size(span)) / 4);
    if (reach <= 0) {
      return query;
    }
    return ValueRanges.of(
        span.span(
            new ValueRange(
                histogram.cutAt(histogram.rank(span.low()) - reach),
                histogram.cutAt(histogram.rank(span.high()) + reach))));
  }

  /** Asks the model, unless the scan has none of the leaf or all. */
  private List<Cut> cutsOfModel(Segment leaf) {
    ValueRange whole = leaf.range();
    ValueRange asked = query.spanWithin(whole).orElse(whole);
    if (asked.equals(whole)) {
      return List.of();
    }
    double below = size(leaf, new ValueRange(whole.low(), asked.low()));
    double selected = size(leaf, asked);
    double above = size(leaf, new ValueRange(asked.high(), whole.high()));
    List<Cut> bounds = new ArrayList<>();
    List<Double> sizes = new ArrayList<>(List.of(selected));
    if (below >= 1) {
      bounds.add(asked.low().shortened());
      sizes.add(below);
    }
    if (above >= 1) {
      bounds.add(asked.high().shortened());
      sizes.add(above);
    }
    bounds.removeIf(cut -> !whole.isDividedBy(cut));
    if (bounds.isEmpty()) {
      return List.of();
    }
    return switch (policy
        .model()
        .decide(new Model.Split(tree.root().size(), leaf.size(), selected, sizes))) {
      case KEEP -> List.of();
      case SPLIT -> bounds;
      case SPLIT_COARSELY -> coarseCut(leaf, asked, bounds).stream().toList();
    };
  }

  /**
   * Chooses among the scan's bounds that leave no small piece, the one with least beside the scan;
   * and else the middle value.
   */
  private Optional<Cut> coarseCut(Segment leaf, ValueRange asked, List<Cut> bounds) {
    ValueRange whole = leaf.range();
    ToDoubleFunction<Cut> below = cut -> size(leaf, new ValueRange(whole.low(), cut));
    ToDoubleFunction<Cut> beside =
        cut ->
            asked.low().isBelow(cut)
                ? below.applyAsDouble(cut)
                : leaf.size() - below.applyAsDouble(cut);
    Cut middle = histogram.cutAt((histogram.rank(whole.low()) + histogram.rank(whole.high())) / 2);
    return bounds.stream()
        .filter(
            cut ->
                Math.min(below.applyAsDouble(cut), leaf.size() - below.applyAsDouble(cut))
                    >= policy.bounds().min())
        .min(Comparator.comparingDouble(beside))
        // If the first value is also the middle one, it is parted from the rest.
        .or(() -> Stream.of(middle, middle.next()).filter(whole::isDividedBy).findFirst());
  }

  private void addEvenCuts(ValueRange range, Segment source, Set<Cut> cuts) {
    double size = histogram.size(range);
    int count =
        (int)
            Math.round(size / Math.max(policy.bounds().max() / 2, source.size() / MAX_EVEN_PIECES));
    double start = histogram.rank(range.low());
    cuts.add(range.low().shortened());
    cuts.add(range.high().shortened());
    Cut previous = Cut.LOWEST;
    for (int i = 1; i < count; i++) {
      Cut cut = histogram.cutAt(start + size * i / count);
      cuts.add(cut.equals(previous) ? cut.next() : cut); // A common value gets a segment to itself.
      previous = cut;
    }
  }

  private List<Piece> pieces(Segment leaf, NavigableSet<Cut> cuts, ValueRanges wanted) {
    List<Piece> pieces = new ArrayList<>();
    Cut low = leaf.range().low();
    for (Cut high :
        Iterables.concat(
            cuts.subSet(low, false, leaf.range().high(), false), List.of(leaf.range().high()))) {
      ValueRange range = new ValueRange(low, high);
      pieces.add(new Piece(range, (int) Math.round(size(leaf, range)), wanted.overlaps(range)));
      low = high;
    }
    return pieces;
  }

  /** Estimates a part of a segment. */
  private double size(Segment segment, ValueRange part) {
    double whole = histogram.size(segment.range());
    return whole > 0 ? segment.size() * histogram.size(part) / whole : 0;
  }
}
