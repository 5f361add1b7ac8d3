package dev.stoa.sql.plan;

import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.execution.Cursor;
import dev.stoa.sql.execution.Execution;
import dev.stoa.sql.execution.Read;
import dev.stoa.sql.execution.Step;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.Consumer;

/**
 * One statement's query, ready to run.
 *
 * @param limits the steps that might give other rows if they ran twice
 */
public record QueryPlan(List<String> columnNames, Step root, List<Step> limits) {
  /** Starts the query, with one snapshot for all that it reads of the present. */
  public Cursor open(Catalog catalog, Execution execution) {
    List<Table> tables = tablesReadNow();
    if (tables.size() > 1) { // A single read picks its own, which may save a round trip.
      execution.readAt(catalog.snapshot(tables));
    }
    return start(execution);
  }

  /** Starts the query at the execution's snapshot. */
  public Cursor start(Execution execution) {
    if (!limits.isEmpty()) {
      IdentityHashMap<Step, Integer> readers = new IdentityHashMap<>();
      visit(root, step -> readers.merge(step, 1, Integer::sum));
      limits.stream().filter(limit -> readers.getOrDefault(limit, 0) > 1).forEach(execution::share);
    }
    return execution.open(root);
  }

  /** Returns the table of each step that reads the present. */
  public List<Table> tablesReadNow() {
    List<Table> tables = new ArrayList<>();
    visit(
        root,
        step -> {
          if (step instanceof Read read && read.asOf() == Table.NOW) {
            tables.add(read.table());
          }
        });
    return tables;
  }

  private static void visit(Step step, Consumer<Step> visitor) {
    visitor.accept(step);
    step.inputs().forEach(input -> visit(input, visitor));
  }
}
