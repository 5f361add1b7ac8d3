package dev.stoa.core.key;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** A set of values, as ranges that ascend, are not empty and do not touch. Immutable. */
public final class ValueRanges {
  private final List<ValueRange> ranges;

  private ValueRanges(List<ValueRange> ranges) {
    this.ranges = List.copyOf(ranges);
  }

  public static ValueRanges of(ValueRange range) {
    return new ValueRanges(range.isEmpty() ? List.of() : List.of(range));
  }

  /** Returns the union of any ranges. */
  public static ValueRanges of(Stream<ValueRange> any) {
    List<ValueRange> joined = new ArrayList<>();
    any.filter(range -> !range.isEmpty())
        .sorted(Comparator.comparing(ValueRange::low))
        .forEachOrdered(
            range -> {
              int last = joined.size() - 1;
              if (last < 0 || joined.get(last).high().isBelow(range.low())) {
                joined.add(range);
              } else {
                joined.set(last, joined.get(last).span(range));
              }
            });
    return new ValueRanges(joined);
  }

  public List<ValueRange> ranges() {
    return ranges;
  }

  public ValueRanges intersection(ValueRanges other) {
    List<ValueRange> common = new ArrayList<>();
    for (ValueRange range : ranges) {
      other.overlapping(range).forEach(part -> common.add(part.intersection(range)));
    }
    return new ValueRanges(common);
  }

  /** Returns the least range that has all of these values which lie in another, if any do. */
  public Optional<ValueRange> spanWithin(ValueRange range) {
    List<ValueRange> parts = overlapping(range);
    return parts.isEmpty()
        ? Optional.empty()
        : Optional.of(parts.get(0).span(parts.get(parts.size() - 1)).intersection(range));
  }

  public boolean overlaps(ValueRange range) {
    return !overlapping(range).isEmpty();
  }

  private List<ValueRange> overlapping(ValueRange range) {
    return overlapping(ranges, Function.identity(), range);
  }

  /**
   * Returns those of some items that overlap a range. Their own ranges ascend, and are disjoint.
   */
  public static <T> List<T> overlapping(
      List<T> items, Function<T, ValueRange> rangeOf, ValueRange range) {
    int from = firstThat(items, item -> range.low().isBelow(rangeOf.apply(item).high()));
    int to = firstThat(items, item -> !rangeOf.apply(item).low().isBelow(range.high()));
    return items.subList(from, Math.max(from, to));
  }

  private static <T> int firstThat(List<T> items, Predicate<T> holds) {
    int low = 0;
    for (int high = items.size(); low < high; ) {
      int middle = (low + high) >>> 1;
      if (holds.test(items.get(middle))) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }
}
