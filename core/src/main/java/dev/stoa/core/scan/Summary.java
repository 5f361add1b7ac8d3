package dev.stoa.core.scan;

import dev.stoa.proto.format.Statistics;
import org.jspecify.annotations.Nullable;

/** What is known of some rows, a page or a whole stripe, without reading them. */
public interface Summary {
  int rows();

  /** Returns bounds on a column's values, or null if none are known. */
  @Nullable Statistics statistics(int columnId);
}
