package dev.stoa.core.filter;

import dev.stoa.core.key.KeySieve;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.scan.Summary;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.Statistics;

/** Keeps the rows whose value in one column passes a {@link KeySieve}. */
final class SieveFilter implements Filter {
  private final int columnId;
  private final KeySieve sieve;
  private final Bounds bounds;

  SieveFilter(int columnId, KeySieve sieve) {
    this.columnId = columnId;
    this.sieve = sieve;
    this.bounds =
        sieve
            .bounds()
            .map(
                ends ->
                    Bounds.between(
                        Bounds.form(ends), Bounds.form(ends.take(new int[] {1}, 1)), false))
            .orElse((lower, upper) -> Verdict.SOME);
  }

  @Override
  public Verdict judge(Summary summary) {
    Statistics statistics = summary.statistics(columnId);
    if (statistics == null) {
      return Verdict.SOME;
    }
    return statistics.getNulls() == summary.rows()
        ? Verdict.NONE
        : bounds.judge(statistics.getLower(), statistics.getUpper());
  }

  @Override
  public void apply(PageGroup page, long[] mask) {
    Vector values = page.column(columnId);
    Bits.andNot(mask, values.nulls());
    sieve.keep(values, mask);
  }
}
