package dev.stoa.sql.execution;

import dev.stoa.core.vector.Batch;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The batches of a running step. Its {@link Execution} ends the work behind it. */
public interface Cursor {
  /** Returns the next batch, which has at least one row, or null at the end. */
  @Nullable Batch next();

  static Cursor of(List<Batch> batches) {
    Deque<Batch> rest = new ArrayDeque<>(batches);
    rest.removeIf(batch -> batch.rows() == 0);
    return rest::poll;
  }
}
