package dev.stoa.sql.execution;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Rows that a step keeps, counted against the statement's memory. */
final class HeldRows {
  /** Rows are held with their keys in ordered form, and for a time with a copy. */
  private static final int COPIES = 3;

  /** Positions, hash slots and chains. */
  private static final int INDEX_BYTES_PER_ROW = 24;

  private final Execution execution;
  private final String purpose;
  private final Deque<Batch> batches = new ArrayDeque<>();
  private long bytes;
  private long rows;

  HeldRows(Execution execution, String purpose) {
    this.execution = execution;
    this.purpose = purpose;
  }

  long bytes() {
    return bytes;
  }

  long rows() {
    return rows;
  }

  /** Counts more memory until {@link #release}. */
  void count(long more) {
    execution.reserve(more, purpose);
    bytes += more;
  }

  /**
   * Holds all of an input when a row is first asked for, and releases it after the result's last.
   */
  Cursor whole(Cursor input, Supplier<Cursor> result) {
    return new Cursor() {
      private @Nullable Cursor made;

      @Override
      public @Nullable Batch next() {
        if (made == null) {
          readAll(input);
          made = result.get();
        }
        Batch batch = made.next();
        if (batch == null) {
          made = Cursor.of(List.of());
          release();
        }
        return batch;
      }
    };
  }

  /** Keeps the input's next batch; returns false at its end. */
  boolean readFrom(Cursor input) {
    Batch batch = input.next();
    if (batch == null) {
      return false;
    }
    count(COPIES * batch.valueBytes() + (long) INDEX_BYTES_PER_ROW * batch.rows());
    rows += batch.rows();
    batches.add(batch);
    return true;
  }

  void readAll(Cursor input) {
    while (readFrom(input)) {
      execution.checkNotCancelled();
    }
  }

  List<Batch> batches() {
    return List.copyOf(batches);
  }

  /** Hands over all the rows, whose memory stays counted until {@link #release}. */
  Batch takeAll(List<DataType> types) {
    Batch all = Batches.concatenate(types, batches);
    batches.clear();
    return all;
  }

  /** Returns the rows, and then those of {@code rest}. */
  Cursor followedBy(Cursor rest) {
    return () -> {
      if (!batches.isEmpty()) {
        return batches.poll();
      }
      release();
      return rest.next();
    };
  }

  void release() {
    execution.release(bytes);
    bytes = 0;
  }
}
