package dev.stoa.core.scan;

import com.google.common.collect.Range;
import com.google.common.collect.RangeSet;
import com.google.common.collect.TreeRangeSet;
import dev.stoa.core.error.Failure;
import dev.stoa.core.vector.Bits;
import dev.stoa.proto.api.OidSpan;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.LongFunction;
import java.util.function.Supplier;

/**
 * Some rows, by tablet and oid, such as those that a scan has delivered. Readers may share it, but
 * not with a writer.
 */
public final class OidSpans {
  public static final long LAST_OID = Long.MAX_VALUE - 1;

  private final Map<Long, RangeSet<Long>> byTablet = new HashMap<>();

  public OidSpans(List<OidSpan> spans) {
    spans.forEach(this::add);
  }

  public boolean isEmpty() {
    return byTablet.isEmpty();
  }

  public void add(OidSpan span) {
    byTablet.computeIfAbsent(span.getTabletId(), unused -> TreeRangeSet.create()).add(range(span));
  }

  /** Returns the spans of some tablets, with neighbours joined. */
  public List<OidSpan> of(List<Long> tabletIds) {
    return spans(tabletIds, this::rangesOf);
  }

  /** Returns the spans of all other rows in some tablets. */
  public List<OidSpan> allBut(List<Long> tabletIds) {
    return spans(
        tabletIds, id -> rangesOf(id).complement().subRangeSet(Range.closedOpen(0L, LAST_OID + 1)));
  }

  public boolean has(long tabletId) {
    return byTablet.containsKey(tabletId);
  }

  private static List<OidSpan> spans(List<Long> tabletIds, LongFunction<RangeSet<Long>> ranges) {
    List<OidSpan> spans = new ArrayList<>();
    for (long tabletId : tabletIds) {
      for (Range<Long> range : ranges.apply(tabletId).asRanges()) {
        spans.add(
            OidSpan.newBuilder()
                .setTabletId(tabletId)
                .setFirst(range.lowerEndpoint())
                .setLast(range.upperEndpoint() - 1)
                .build());
      }
    }
    return spans;
  }

  public boolean encloses(OidSpan span) {
    return rangesOf(span.getTabletId()).encloses(range(span));
  }

  /** Clears from a page's mask the rows that are in these spans. */
  public void clear(OidSpan page, Supplier<long[]> oids, long[] mask) {
    RangeSet<Long> ranges = rangesOf(page.getTabletId());
    if (ranges.encloses(range(page))) {
      Arrays.fill(mask, 0);
    } else if (ranges.intersects(range(page))) {
      long[] rows = oids.get();
      for (int row = 0; row < rows.length; row++) {
        if (ranges.contains(rows[row])) {
          Bits.clear(mask, row);
        }
      }
    }
  }

  private RangeSet<Long> rangesOf(long tabletId) {
    return Objects.requireNonNullElseGet(byTablet.get(tabletId), TreeRangeSet::create);
  }

  private static Range<Long> range(OidSpan span) {
    if (span.getFirst() < 0 || span.getLast() < span.getFirst() || span.getLast() > LAST_OID) {
      throw Failure.invalidRequest(
          "The oids %d to %d are not a span.", span.getFirst(), span.getLast());
    }
    return Range.closedOpen(span.getFirst(), span.getLast() + 1);
  }
}
