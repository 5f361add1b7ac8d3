package dev.stoa.trojan.rewrite;

import com.google.common.collect.Sets;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.Unsuited;
import dev.stoa.trojan.store.ColumnCache;
import dev.stoa.trojan.store.Columns;
import java.sql.SQLException;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Weighs a part against the row table, in rough nanoseconds. */
final class Choice {
  /** Reading the catalog and the side tables. */
  static final double OVERHEAD = 3e6;

  static final double CHANGE = 5000;

  /** Estimates are rough, and a wrong choice should cost little. */
  static final double MARGIN = 1.5;

  private static final double FILTERED_VALUE = 1;
  private static final double GATHERED_VALUE = 3;
  private static final double RETURNED_VALUE = 30;
  private static final double GROUP = 200;
  private static final double FETCHED_BYTE = 6;

  private final Columns.Estimate estimate;
  private final double rowTable;
  private final double cached;
  private final double fetching;

  /** Takes what the host would spend on the whole query. */
  Choice(Host host, Columns columns, Part part, double hostNanos, boolean wholeQuery)
      throws SQLException {
    ScanSpec spec = part.spec();
    this.estimate = columns.estimate(spec);
    this.rowTable =
        wholeQuery
            ? hostNanos
            : Math.min(hostNanos, columns.snapshot().rows() * host.nanosToScanRow());
    Set<Expression.ColumnValue> filtered =
        spec.filter() == null ? Set.of() : Expressions.columnsOf(spec.filter());
    Set<Expression.ColumnValue> others = Sets.difference(spec.columns(), filtered);
    int width = spec.resultTypes().size();
    double perResultRow =
        (part instanceof WholeQuery ? RETURNED_VALUE * width : host.nanosToTakeRow(width))
            + (spec.aggregated() ? GROUP : 0);
    this.cached =
        OVERHEAD
            + estimate.rowsScanned() * filtered.size() * FILTERED_VALUE
            + estimate.matches() * others.size() * GATHERED_VALUE
            + estimate.resultRows() * perResultRow;
    double matching = Math.min(1, (estimate.matches() + 1) / Math.max(1, columns.segmentCount()));
    this.fetching =
        FETCHED_BYTE
            * (columns.uncachedBytes(spec, filtered)
                + matching * columns.uncachedBytes(spec, others));
  }

  /**
   * Throws {@link Unsuited} unless the columns should serve. A query that will run names its cache.
   */
  void requireGain(@Nullable ColumnCache cache) {
    if (estimate.resultBytes() > Columns.MAX_RESULT_BYTES / 2.0) {
      throw new Unsuited("about %.0f rows would be too many to hold", estimate.resultRows());
    }
    if (MARGIN * cached > rowTable) {
      throw new Unsuited("it would not gain: %s", this);
    }
    if (cached + fetching > rowTable
        && (cache == null || !cache.isWorthFilling(rowTable - cached, fetching))) {
      throw new Unsuited("it would gain only once its blobs are cached: %s", this);
    }
  }

  @Override
  public String toString() {
    return String.format(
        Locale.ROOT,
        "about %.0f rows in %.0f ms, and %.0f ms to fetch blobs; the row table takes %.0f ms",
        estimate.resultRows(),
        cached / 1e6,
        fetching / 1e6,
        rowTable / 1e6);
  }
}
