package dev.stoa.sql.write;

import dev.stoa.proto.api.RequestId;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.execution.Execution;
import dev.stoa.sql.plan.QueryPlan;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A statement that changes the rows of one table, ready to run any number of times. */
public interface WritePlan {
  /** One run, whose queries read at {@code readSnapshot}. */
  record Attempt(
      Execution execution, long readSnapshot, long started, @Nullable RequestId request) {
    Table.Write beginWrite(Table table) {
      return table.beginWrite(readSnapshot, started, request);
    }
  }

  Table table();

  /** Returns the first line of EXPLAIN. */
  String title();

  /** Returns all that it reads. */
  List<QueryPlan> queries();

  /** Returns whether it may change rows that exist. */
  boolean overwrites();

  /** Reads, writes and commits, and returns the write's count of rows. */
  long apply(Attempt attempt);
}
