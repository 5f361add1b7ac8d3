package dev.stoa.sql.plan;

import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.execution.Cursor;
import dev.stoa.sql.execution.Execution;
import dev.stoa.sql.execution.Scan;
import dev.stoa.sql.execution.Step;
import java.util.ArrayList;
import java.util.List;

/** One statement's query, ready to run. */
public record QueryPlan(List<String> columnNames, Step root) {
  /** Starts the query, with one snapshot for all its scans. */
  public Cursor open(Catalog catalog, Execution execution) {
    List<Table> scanned = new ArrayList<>();
    collectTables(root, scanned);
    if (scanned.size() > 1) { // A single scan picks its own, which may save a round trip.
      execution.readAt(catalog.snapshot(scanned));
    }
    return root.open(execution);
  }

  private static void collectTables(Step step, List<Table> tables) {
    if (step instanceof Scan scan) {
      tables.add(scan.table());
    }
    step.inputs().forEach(input -> collectTables(input, tables));
  }
}
