package dev.stoa.core.filter;

import dev.stoa.core.key.ValueRanges;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.scan.Summary;
import dev.stoa.core.vector.Bits;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** AND. With no parts it keeps every row. */
record AllOf(List<Filter> parts) implements Filter {
  @Override
  public Verdict judge(Summary summary) {
    Verdict verdict = Verdict.ALL;
    for (Filter part : parts) {
      Verdict next = part.judge(summary);
      if (next == Verdict.NONE) {
        return next;
      }
      verdict = next == Verdict.SOME ? next : verdict;
    }
    return verdict;
  }

  @Override
  public Map<Integer, ValueRanges> restrictions() {
    Map<Integer, ValueRanges> all = new HashMap<>();
    parts.forEach(
        part ->
            part.restrictions()
                .forEach(
                    (columnId, ranges) -> all.merge(columnId, ranges, ValueRanges::intersection)));
    return all;
  }

  @Override
  public void apply(PageGroup page, long[] mask) {
    for (int next = 0; next < parts.size() && !Bits.isEmpty(mask); next++) {
      parts.get(next).narrow(page, mask);
    }
  }
}
