package dev.stoa.node.segments;

import dev.stoa.core.error.Failure;
import dev.stoa.core.key.ValueRange;
import dev.stoa.core.key.ValueRanges;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.api.TableOptions.Adaptive;
import dev.stoa.proto.format.ColumnChunk;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Chooses for each stripe of one scan between segments and pages, and lets the scan reorganise the
 * chunk of its most selective column. It does no I/O for that. For one thread.
 */
public final class SegmentOptimizer {
  private static final Logger log = LoggerFactory.getLogger(SegmentOptimizer.class);

  /** The values that one scan reorganises by itself, at most. */
  private static final int ALLOWANCE = 32_768;

  /** Unasked, a smaller stripe would save too little to pay for its entry and its file. */
  private static final int MIN_AUTOMATIC_ROWS = 4 * PageGroup.MAX_ROWS;

  private static final int MAX_RANGES = 4096;

  /** Bounds what a selection holds of changed values. */
  private static final long MAX_CHANGED_BYTES = 4 << 20;

  private record Candidate(
      Entry entry, Column column, ValueRanges ranges, Histogram histogram, double matches) {}

  private final SegmentIndex index;
  private final Map<Integer, ValueRanges> restrictions;
  private final TableOptions options;
  private final long nowNanos;
  private long allowance = ALLOWANCE;

  SegmentOptimizer(
      SegmentIndex index, Map<Integer, ValueRanges> restrictions, TableOptions options) {
    this.index = index;
    this.restrictions = restrictions;
    this.options = options;
    this.nowNanos = index.now();
  }

  /** Returns how to find a stripe's rows by segments, or nothing if its pages should be scanned. */
  public Optional<Selection> choose(TabletSnapshot snapshot, int stripeIndex) {
    if (restrictions.isEmpty()) {
      return Optional.empty();
    }
    Stripe stripe = snapshot.body().manifest().getStripes(stripeIndex);
    int rows = Stripes.rows(stripe);
    if (rows < (isAutomatic() ? MIN_AUTOMATIC_ROWS : SegmentIndex.MIN_ROWS) || isPruned(stripe)) {
      return Optional.empty();
    }
    List<Candidate> candidates = candidates(snapshot.schema(), stripe);
    if (candidates.isEmpty()) {
      return Optional.empty();
    }
    candidates.sort(Comparator.comparingDouble(Candidate::matches));
    double unpruned =
        rows
            * candidates.stream()
                .mapToDouble(each -> Costs.unprunedShare(each.histogram().sample(), each.matches()))
                .min()
                .orElseThrow();
    // A scan starts with its cheapest test, and the others see few rows.
    double ofPages =
        candidates.stream()
            .mapToDouble(each -> Costs.ofPages(each.histogram().sample(), unpruned))
            .min()
            .orElseThrow();
    learn(candidates.get(0), ofPages);
    candidates.stream().skip(1).forEach(other -> other.entry().demand.didNotGain(nowNanos));

    Selection best = null;
    double least = ofPages;
    for (Candidate candidate : candidates) {
      List<Segment> cover = candidate.entry().chunk.tree().cover(candidate.ranges());
      if (candidate.entry().broken || cover.stream().anyMatch(Segment::isRoot)) {
        continue;
      }
      double values = cover.stream().mapToLong(Segment::size).sum();
      long changed =
          snapshot
              .changes()
              .changedBytes(candidate.column().id(), snapshot.body().range(stripeIndex));
      double cost =
          Costs.ofSegments(
              candidate.column().type(),
              cover.size(),
              values,
              Math.min(values, candidate.matches()),
              changed);
      if (cost < least && changed <= MAX_CHANGED_BYTES) {
        least = cost;
        best =
            new Selection(index, candidate.entry(), candidate.column(), candidate.ranges(), cover);
      }
    }
    return Optional.ofNullable(best);
  }

  private boolean isAutomatic() {
    return options.getAdaptive() == Adaptive.AUTO;
  }

  /**
   * Returns whether statistics exclude the stored rows, so that the scan tells nothing of their
   * chunks.
   */
  private boolean isPruned(Stripe stripe) {
    for (Map.Entry<Integer, ValueRanges> restriction : restrictions.entrySet()) {
      ColumnChunk chunk = Stripes.chunkOf(stripe, restriction.getKey());
      if (chunk != null
          && (chunk.getStatistics().getLower().isEmpty()
              || !restriction
                  .getValue()
                  .overlaps(
                      ValueRange.closed(
                          chunk.getStatistics().getLower(), chunk.getStatistics().getUpper())))) {
        return true;
      }
    }
    return false;
  }

  /** Returns the restricted chunks that have been sampled, and asks for the others to be. */
  private List<Candidate> candidates(Schema schema, Stripe stripe) {
    List<Candidate> candidates = new ArrayList<>();
    restrictions.forEach(
        (columnId, ranges) -> {
          ColumnChunk chunk = Stripes.chunkOf(stripe, columnId);
          if (chunk == null || ranges.ranges().size() > MAX_RANGES) {
            return;
          }
          Column column = schema.columns().get(schema.positionOf(columnId));
          Entry entry = index.entry(stripe, column, chunk.getChunk());
          if (entry == null) {
            return;
          }
          Histogram histogram = entry.opened ? entry.chunk.histogram() : null;
          if (histogram == null) {
            entry.demand.gained(span(ranges), nowNanos);
            leave(entry, ranges);
          } else {
            candidates.add(new Candidate(entry, column, ranges, histogram, histogram.size(ranges)));
          }
        });
    return candidates;
  }

  private void learn(Candidate candidate, double ofPages) {
    Entry entry = candidate.entry();
    ValueRanges ranges = candidate.ranges();
    if (isAutomatic()
        && !Costs.promisesGain(
            candidate.column().type(),
            ranges.ranges().size(),
            candidate.matches(),
            candidate.histogram().sample(),
            ofPages)) {
      entry.demand.didNotGain(nowNanos);
      return;
    }
    entry.demand.gained(span(ranges), nowNanos);
    entry.demand.matched(candidate.matches() / ranges.ranges().size());
    if (isAutomatic() && !entry.hasLearned() && !entry.demand.isWorthOrganising()) {
      return;
    }
    OptionalLong spent = OptionalLong.empty();
    try {
      if (!entry.broken) {
        Policy policy = index.organiser().policy(entry, options, candidate.histogram());
        boolean hasRoom =
            index.budget().freeMemoryBytes() > 0 && index.budget().freeStorageBytes() > 0;
        spent = entry.chunk.reorganiseCheaply(ranges, policy, hasRoom ? allowance : 0);
      }
    } catch (Failure e) {
      log.debug("A segment left the cache, and cannot be read", e);
    }
    allowance -= spent.orElse(0);
    if (spent.isEmpty()) {
      leave(entry, ranges);
    }
  }

  private void leave(Entry entry, ValueRanges ranges) {
    entry.request.set(new Entry.Request(ranges, options));
    index.organiser().call(entry);
  }

  private static ValueRange span(ValueRanges ranges) {
    return ranges.spanWithin(ValueRange.ALL).orElseThrow();
  }
}
