package dev.stoa.sql.statement;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.sql.execution.Cursor;
import java.util.List;

/** What a statement gives. */
public sealed interface Result {
  /** The answer to a query, which can be read until its execution is closed. */
  record Rows(List<String> names, List<DataType> types, Cursor cursor) implements Result {
    /** Returns one column of text. */
    static Rows ofLines(String name, List<String> lines) {
      BatchBuilder rows = new BatchBuilder(List.of(DataType.VARCHAR));
      lines.forEach(line -> rows.appendRow(List.of(line)));
      return new Rows(List.of(name), List.of(DataType.VARCHAR), Cursor.of(List.of(rows.build())));
    }
  }

  /** How many rows another statement changed. */
  record Changed(long rows) implements Result {}
}
