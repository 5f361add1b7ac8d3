package dev.stoa.sql.statement;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.proto.api.Job;
import dev.stoa.sql.execution.Cursor;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a statement gives. */
public sealed interface Result {
  /** The answer to a query, which can be read until its execution is closed. */
  record Rows(List<String> names, List<DataType> types, Cursor cursor) implements Result {
    /** Returns the same rows, once the first of them have arrived. */
    public Rows begun() {
      Batch first = cursor.next();
      Deque<Batch> unread = new ArrayDeque<>(first == null ? List.of() : List.of(first));
      return new Rows(
          names, types, () -> first == null || !unread.isEmpty() ? unread.poll() : cursor.next());
    }

    /** Returns one column of text. */
    static Rows ofLines(String name, List<String> lines) {
      BatchBuilder rows = new BatchBuilder(List.of(DataType.VARCHAR));
      lines.forEach(line -> rows.appendRow(List.of(line)));
      return new Rows(List.of(name), List.of(DataType.VARCHAR), Cursor.of(List.of(rows.build())));
    }
  }

  /** How many rows another statement changed, and its job as that ended, if it had one. */
  record Changed(long rows, @Nullable Job job) implements Result {
    Changed(long rows) {
      this(rows, null);
    }
  }
}
