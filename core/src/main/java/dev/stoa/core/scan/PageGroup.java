package dev.stoa.core.scan;

import dev.stoa.core.vector.Vector;

/** The same run of rows in every column: the unit that a scan prunes, reads and filters. */
public interface PageGroup extends Summary {
  /** No page has more rows. */
  int MAX_ROWS = 16_384;

  /** Returns a column's values, reading its page if need be. */
  Vector column(int columnId);
}
