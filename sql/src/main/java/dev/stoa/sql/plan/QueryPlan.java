package dev.stoa.sql.plan;

import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.execution.Cursor;
import dev.stoa.sql.execution.Execution;
import dev.stoa.sql.execution.Scan;
import dev.stoa.sql.execution.Step;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;

/**
 * One statement's query, ready to run.
 *
 * @param limits the steps that might give other rows if they ran twice
 */
public record QueryPlan(List<String> columnNames, Step root, List<Step> limits) {
  /** Starts the query, with one snapshot for all its scans. */
  public Cursor open(Catalog catalog, Execution execution) {
    IdentityHashMap<Step, Integer> readers = new IdentityHashMap<>();
    List<Table> scanned = new ArrayList<>();
    visit(root, readers, scanned);
    limits.stream().filter(limit -> readers.getOrDefault(limit, 0) > 1).forEach(execution::share);
    if (scanned.size() > 1) { // A single scan picks its own, which may save a round trip.
      execution.readAt(catalog.snapshot(scanned));
    }
    return execution.open(root);
  }

  private static void visit(
      Step step, IdentityHashMap<Step, Integer> readers, List<Table> scanned) {
    readers.merge(step, 1, Integer::sum);
    if (step instanceof Scan scan) {
      scanned.add(scan.table());
    }
    step.inputs().forEach(input -> visit(input, readers, scanned));
  }
}
