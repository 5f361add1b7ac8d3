package dev.stoa.core.filter;

import dev.stoa.core.key.ValueRanges;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.scan.Summary;
import dev.stoa.core.vector.Bits;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Collectors;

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
  public Map<Integer, ValueRanges> restrictions() {
    List<Map<Integer, ValueRanges>> each = parts.stream().map(Filter::restrictions).toList();
    return each.stream()
        .limit(1)
        .flatMap(first -> first.keySet().stream())
        .filter(columnId -> each.stream().allMatch(part -> part.containsKey(columnId)))
        .collect(
            Collectors.toMap(
                Function.identity(),
                columnId ->
                    ValueRanges.of(
                        each.stream()
                            .flatMap(
                                part ->
                                    Objects.requireNonNull(part.get(columnId))
                                        .ranges()
                                        .stream()))));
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
