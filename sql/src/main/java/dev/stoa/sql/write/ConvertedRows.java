package dev.stoa.sql.write;

import dev.stoa.core.type.Column;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.sql.execution.Cursor;
import dev.stoa.sql.execution.Execution;
import dev.stoa.sql.plan.QueryPlan;
import java.util.List;

/** A query's rows, converted for the columns that store them. */
public final class ConvertedRows {
  private final List<Column> columns;
  private final Assignments assignments;
  private final Cursor rows;
  private final Execution execution;
  private boolean ended;

  public ConvertedRows(List<Column> columns, QueryPlan query, Cursor rows, Execution execution) {
    this.columns = columns;
    this.assignments = new Assignments(columns, query);
    this.rows = rows;
    this.execution = execution;
  }

  /** Returns just over one buffer of rows, or all that are left. */
  public Batch next() {
    BatchBuilder buffer = new BatchBuilder(columns.stream().map(Column::type).toList());
    long bytes = 0;
    while (!ended && bytes <= InsertQuery.BUFFER_BYTES) {
      Batch found = rows.next();
      if (found == null) {
        ended = true;
      } else {
        Batch converted = assignments.convert(found);
        buffer.append(converted, 0, converted.rows());
        bytes += converted.valueBytes();
      }
    }
    execution.checkNotCancelled(); // A cancelled scan must never pass for one that has ended.
    return buffer.build();
  }
}
