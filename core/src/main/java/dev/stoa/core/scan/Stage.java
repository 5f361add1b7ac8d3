package dev.stoa.core.scan;

import dev.stoa.core.filter.Filter;
import dev.stoa.core.filter.Filters;

/** What a worker does with the rows that pass its filter. */
interface Stage {
  /** Returns a filter that rows must also pass to affect the result. It may tighten over time. */
  default Filter threshold() {
    return Filters.compile(null);
  }

  /** Takes the rows that are set in {@code mask}, and may pass on partial results. */
  void add(PageGroup page, long[] mask);

  /** Passes on whatever is held. */
  void finish();
}
