package dev.stoa.core.filter;

import dev.stoa.core.key.ValueRanges;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.scan.Summary;
import java.util.Arrays;
import java.util.Map;

/** A compiled condition, for one thread. */
public interface Filter {
  Verdict judge(Summary summary);

  /** Clears from {@code mask} each row for which the condition is false or NULL. */
  void apply(PageGroup page, long[] mask);

  /** Returns, by column id, values outside of which no row passes. Other columns may have any. */
  default Map<Integer, ValueRanges> restrictions() {
    return Map.of();
  }

  /** As {@link #apply}, but reads nothing if the page's statistics settle the matter. */
  default void narrow(PageGroup page, long[] mask) {
    switch (judge(page)) {
      case NONE -> Arrays.fill(mask, 0);
      case SOME -> apply(page, mask);
      case ALL -> {}
    }
  }
}
