package dev.stoa.core.filter;

import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.scan.Summary;
import dev.stoa.core.vector.Bits;
import java.util.List;

/** OR. With no parts it keeps no row. */
record AnyOf(List<Filter> parts) implements Filter {
  @Override
  public Verdict judge(Summary summary) {
    Verdict verdict = Verdict.NONE;
    for (Filter part : parts) {
      Verdict next = part.judge(summary);
      if (next == Verdict.ALL) {
        return next;
      }
      verdict = next == Verdict.SOME ? next : verdict;
    }
    return verdict;
  }

  @Override
  public void apply(PageGroup page, long[] mask) {
    long[] unmatched = mask.clone();
    for (int next = 0; next < parts.size() && !Bits.isEmpty(unmatched); next++) {
      long[] matched = unmatched.clone();
      parts.get(next).narrow(page, matched);
      Bits.andNot(unmatched, matched);
    }
    Bits.andNot(mask, unmatched);
  }
}
