package dev.stoa.core.filter;

import dev.stoa.core.key.ValueRanges;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.scan.Summary;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.Statistics;
import java.util.Map;

/** Keeps the rows whose value in one column passes a test, or fails it. NULL does neither. */
record ColumnFilter(int columnId, ValueTest test, boolean negated) implements Filter {
  @Override
  public Verdict judge(Summary summary) {
    Statistics statistics = summary.statistics(columnId);
    if (statistics == null) {
      return Verdict.SOME;
    }
    if (statistics.getNulls() == summary.rows()) {
      return Verdict.NONE;
    }
    Verdict verdict = test.judge(statistics.getLower(), statistics.getUpper());
    verdict = negated ? verdict.opposite() : verdict;
    return verdict == Verdict.ALL && statistics.getNulls() > 0 ? Verdict.SOME : verdict;
  }

  @Override
  public Map<Integer, ValueRanges> restrictions() {
    return negated ? Map.of() : Map.of(columnId, test.ranges());
  }

  @Override
  public void apply(PageGroup page, long[] mask) {
    Vector values = page.column(columnId);
    Bits.andNot(mask, values.nulls());
    if (negated) {
      long[] passed = mask.clone();
      test.apply(values, passed);
      Bits.andNot(mask, passed);
    } else {
      test.apply(values, mask);
    }
  }
}
