package dev.stoa.sql.plan;

import dev.stoa.core.type.Schema;
import dev.stoa.sql.syntax.QueryText;
import java.util.List;
import org.apache.calcite.rel.RelNode;

/**
 * Calcite's plan for a query template. Statements on many threads read it at once, so nothing may
 * ask it for metadata, which Calcite computes into shared state.
 */
record LogicalPlan(RelNode root, List<String> columnNames, List<TableVersion> tables) {
  /** A table as the plan knows it, within one of the query's schemas. */
  record TableVersion(String within, String name, long id, Schema schema) {}

  /** Returns whether each name still means the same table with the same columns. */
  boolean suits(QueryText query, Tables current) {
    return tables.stream()
        .allMatch(
            known ->
                current
                    .find(query, known.within(), known.name())
                    .filter(
                        table -> table.id() == known.id() && table.schema().equals(known.schema()))
                    .isPresent());
  }
}
