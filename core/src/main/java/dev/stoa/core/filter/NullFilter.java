package dev.stoa.core.filter;

import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.scan.Summary;
import dev.stoa.core.vector.Bits;
import dev.stoa.proto.format.Statistics;

/** IS NULL, or IS NOT NULL, of a column. */
record NullFilter(int columnId, boolean keepsNulls) implements Filter {
  @Override
  public Verdict judge(Summary summary) {
    Statistics statistics = summary.statistics(columnId);
    if (statistics == null
        || (statistics.getNulls() != 0 && statistics.getNulls() != summary.rows())) {
      return Verdict.SOME;
    }
    return (statistics.getNulls() != 0) == keepsNulls ? Verdict.ALL : Verdict.NONE;
  }

  @Override
  public void apply(PageGroup page, long[] mask) {
    long[] nulls = page.column(columnId).nulls();
    if (keepsNulls) {
      Bits.and(mask, nulls == null ? Bits.none(page.rows()) : nulls);
    } else {
      Bits.andNot(mask, nulls);
    }
  }
}
