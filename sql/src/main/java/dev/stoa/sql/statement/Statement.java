package dev.stoa.sql.statement;

import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.execution.Execution;
import dev.stoa.sql.plan.PlanCache;

/** A parsed statement. Parsing has no effects. */
public interface Statement {
  Result run(Context context);

  /** What a statement may use. */
  record Context(Catalog catalog, PlanCache plans, Execution execution) {}
}
