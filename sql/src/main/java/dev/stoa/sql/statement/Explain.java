package dev.stoa.sql.statement;

import dev.stoa.core.vector.Batch;
import dev.stoa.sql.execution.Cursor;
import dev.stoa.sql.execution.Description;
import dev.stoa.sql.plan.QueryPlan;
import dev.stoa.sql.syntax.Tokens;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** {@code EXPLAIN [ANALYZE] query}. */
record Explain(Query query, boolean analyze) implements Statement {
  static Explain parse(Tokens tokens) {
    boolean analyze = tokens.accept("ANALYZE");
    if (!Query.begins(tokens)) {
      throw tokens.unsupported(tokens.peek(), "EXPLAIN of anything but a query");
    }
    return new Explain(Query.parse(tokens), analyze);
  }

  @Override
  public Result run(Context context) {
    QueryPlan plan = context.plans().plan(query.text());
    List<String> totals = analyze ? List.of(measure(plan, context)) : List.of();
    List<String> steps = Description.explain(plan.root(), context.execution());
    return Result.Rows.ofLines("plan", Stream.concat(steps.stream(), totals.stream()).toList());
  }

  private static String measure(QueryPlan plan, Context context) {
    long start = System.nanoTime();
    long rows = 0;
    Cursor cursor = plan.open(context.catalog(), context.execution());
    for (Batch batch = cursor.next(); batch != null; batch = cursor.next()) {
      rows += batch.rows();
    }
    return String.format(
        Locale.ROOT, "Result rows: %d, time: %.1f ms", rows, (System.nanoTime() - start) / 1e6);
  }
}
