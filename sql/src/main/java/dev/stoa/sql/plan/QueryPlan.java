package dev.stoa.sql.plan;

import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.execution.Cursor;
import dev.stoa.sql.execution.Execution;
import dev.stoa.sql.execution.Read;
import dev.stoa.sql.execution.Step;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;

/**
 * One statement's query, ready to run.
 *
 * @param reusable the steps that must run only once, however many others read them
 */
public record QueryPlan(List<String> columnNames, Step root, List<Step> reusable) {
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
    if (!reusable.isEmpty()) {
      IdentityHashMap<Step, Integer> readers = readers();
      reusable.stream().filter(step -> readers.getOrDefault(step, 0) > 1).forEach(execution::share);
    }
    return execution.open(root);
  }

  /** Returns the table of each step that reads the present. */
  public List<Table> tablesReadNow() {
    List<Table> tables = new ArrayList<>();
    for (Step step : readers().keySet()) {
      if (step instanceof Read read && read.asOf() == Table.NOW) {
        tables.add(read.table());
      }
    }
    return tables;
  }

  /** Returns every step, with how many others read it. */
  private IdentityHashMap<Step, Integer> readers() {
    IdentityHashMap<Step, Integer> readers = new IdentityHashMap<>(8);
    Deque<Step> unvisited = new ArrayDeque<>(List.of(root));
    for (Step step = unvisited.poll(); step != null; step = unvisited.poll()) {
      if (readers.merge(step, 1, Integer::sum) == 1) {
        unvisited.addAll(step.inputs());
      }
    }
    return readers;
  }
}
