package dev.stoa.core.filter;

import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.scan.Summary;
import java.util.Arrays;

/** A compiled condition, for one thread. */
public interface Filter {
  Verdict judge(Summary summary);

  /** Clears from {@code mask} each row for which the condition is false or NULL. */
  void apply(PageGroup page, long[] mask);

  /** As {@link #apply}, but reads nothing if the page's statistics settle the matter. */
  default void narrow(PageGroup page, long[] mask) {
    switch (judge(page)) {
      case NONE -> Arrays.fill(mask, 0);
      case SOME -> apply(page, mask);
      case ALL -> {}
    }
  }
}
