package dev.stoa.core.eval;

import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.Statistics;
import org.jspecify.annotations.Nullable;

/** A batch in memory as a page group, in which column id {@code i + 1} is column {@code i}. */
public record BatchPage(Batch batch) implements PageGroup {
  @Override
  public int rows() {
    return batch.rows();
  }

  @Override
  public @Nullable Statistics statistics(int columnId) {
    return null;
  }

  @Override
  public Vector column(int columnId) {
    return batch.column(columnId - 1);
  }
}
