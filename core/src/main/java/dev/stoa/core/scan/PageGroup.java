package dev.stoa.core.scan;

import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.Statistics;
import org.jspecify.annotations.Nullable;

/** The same run of rows in every column: the unit that a scan prunes, reads and filters. */
public interface PageGroup {
  /** No page has more rows. */
  int MAX_ROWS = 16_384;

  int rows();

  /** Returns bounds on a column's values without reading them, or null if none are known. */
  @Nullable Statistics statistics(int columnId);

  /** Returns a column's values, reading its page if need be. */
  Vector column(int columnId);
}
