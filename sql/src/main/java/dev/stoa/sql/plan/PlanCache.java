package dev.stoa.sql.plan;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.syntax.QueryText;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;

/**
 * Plans queries, and asks Calcite only once for those that differ in their literals. Thread-safe.
 */
public final class PlanCache {
  /** A plan's size follows that of its text, so the bound is in characters. */
  private static final long MAX_CHARACTERS = 1 << 20;

  /** What even the smallest plan weighs. */
  private static final int BASE_CHARACTERS = 1 << 10;

  private final Catalog catalog;
  private final boolean pushdown;
  private final LongAdder planned = new LongAdder();
  private final Cache<QueryText.Template, LogicalPlan> plans =
      Caffeine.newBuilder()
          .maximumWeight(MAX_CHARACTERS)
          .executor(Runnable::run)
          .weigher(
              (QueryText.Template template, LogicalPlan plan) ->
                  BASE_CHARACTERS
                      + template.sql().length()
                      + plan.tables().stream()
                          .mapToInt(table -> 8 * table.schema().columns().size())
                          .sum())
          .build();

  /** Without {@code pushdown} the nodes only read columns, which must change no answer. */
  public PlanCache(Catalog catalog, boolean pushdown) {
    this.catalog = catalog;
    this.pushdown = pushdown;
  }

  public QueryPlan plan(QueryText query) {
    Tables tables = new Tables(catalog);
    LogicalPlan logical = plans.getIfPresent(query.template());
    if (logical == null || !logical.suits(tables)) {
      planned.increment();
      logical = Planner.plan(query, tables);
      plans.put(query.template(), logical);
    }
    List<String> names =
        logical.columnNames().stream().map(name -> ColumnNames.display(name, query)).toList();
    return new Compiler(tables, query.parameters(), pushdown).compile(logical.root(), names);
  }

  /** Returns how many queries have gone to Calcite. */
  public long misses() {
    return planned.sum();
  }
}
