package dev.stoa.sql.plan;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.stoa.sql.syntax.QueryText;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;

/**
 * Plans queries, and asks Calcite only once for those that differ in their literals. Thread-safe.
 */
public final class PlanCache {
  /** A plan's size follows that of its text, so the bound is in characters. */
  private static final long MAX_CHARACTERS = 1 << 20;

  /** What even the smallest plan weighs. */
  private static final int BASE_CHARACTERS = 1 << 10;

  private final boolean pushdown;
  private final Statistics statistics = new Statistics();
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
  public PlanCache(boolean pushdown) {
    this.pushdown = pushdown;
  }

  public QueryPlan plan(QueryText query, Tables tables) {
    LogicalPlan logical = logicalPlan(query, tables);
    List<String> names =
        logical.columnNames().stream().map(name -> ColumnNames.display(name, query)).toList();
    return new Compiler(tables, query, pushdown, statistics)
        .compile(logical.root(), IntStream.range(0, names.size()).boxed().toList(), names);
  }

  /** Plans a query of one column with as much as possible in the nodes. */
  public QueryPlan planInNodes(QueryText query, Tables tables) {
    return new Compiler(tables, query, true, statistics)
        .compile(logicalPlan(query, tables).root(), List.of(0), List.of());
  }

  /** Plans only the query's columns at these positions, and leaves them without names. */
  public QueryPlan plan(QueryText query, Tables tables, List<Integer> columns) {
    return new Compiler(tables, query, pushdown, statistics)
        .compile(logicalPlan(query, tables).root(), columns, List.of());
  }

  private LogicalPlan logicalPlan(QueryText query, Tables tables) {
    LogicalPlan logical = plans.getIfPresent(query.template());
    if (logical == null || !logical.suits(query, tables)) {
      query.reserveForPlanning();
      planned.increment();
      logical = Planner.plan(query, tables);
      plans.put(query.template(), logical);
    }
    return logical;
  }

  /** Returns how many queries have gone to Calcite. */
  public long misses() {
    return planned.sum();
  }
}
