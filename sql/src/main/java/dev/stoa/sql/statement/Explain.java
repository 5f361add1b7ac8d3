package dev.stoa.sql.statement;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.vector.Batch;
import dev.stoa.sql.execution.Cursor;
import dev.stoa.sql.execution.Description;
import dev.stoa.sql.plan.ParameterTypes;
import dev.stoa.sql.plan.QueryPlan;
import dev.stoa.sql.plan.Tables;
import dev.stoa.sql.syntax.Token;
import dev.stoa.sql.syntax.Tokens;
import dev.stoa.sql.write.WritePlan;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** {@code EXPLAIN [ANALYZE] statement}. Of a write, ANALYZE runs only what it reads. */
record Explain(Statement statement, boolean analyze) implements Statement {
  static Explain parse(Tokens tokens) {
    boolean analyze = tokens.accept("ANALYZE");
    Token first = tokens.peek();
    Statement statement = first.is("EXPLAIN") ? null : Statements.parseBody(tokens);
    if (!(statement instanceof Query
        || statement instanceof Modification
        || statement instanceof Explainable)) {
      throw tokens.unsupported(
          first, "EXPLAIN of anything but a query, a write or a change of tables' structure");
    }
    if (analyze && statement instanceof Explainable) {
      throw tokens.unsupported(first, "EXPLAIN ANALYZE of this statement; leave out ANALYZE");
    }
    return new Explain(statement, analyze);
  }

  @Override
  public Heading heading(Context context) {
    return Heading.ofLines("plan");
  }

  @Override
  public void findParameterTypes(ParameterTypes types) {
    statement.findParameterTypes(types);
  }

  @Override
  public Result run(Context context) {
    if (statement instanceof Explainable change) {
      return Result.Rows.ofLines("plan", change.explain(context));
    }
    return Result.Rows.ofLines(
        "plan",
        statement instanceof Modification write
            ? explain(write, context)
            : explain((Query) statement, context));
  }

  private List<String> explain(Query query, Context context) {
    QueryPlan plan = context.plans().plan(query.text(), new Tables(context.catalog()));
    long start = System.nanoTime();
    long rows = analyze ? count(plan.open(context.catalog(), context.execution())) : 0;
    String time = since(start);
    List<String> lines = new ArrayList<>(Description.explain(plan.root(), context.execution()));
    if (analyze) {
      lines.add("Result rows: " + rows + ", time: " + time);
    }
    return lines;
  }

  private List<String> explain(Modification write, Context context) {
    Tables tables = new Tables(context.catalog());
    WritePlan plan = write.plan(write.find(tables), tables, context.plans());
    long start = System.nanoTime();
    if (analyze) {
      context.writer().chooseSnapshot(plan, context.execution());
    }
    List<String> lines = new ArrayList<>(List.of(plan.title()));
    for (QueryPlan query : plan.queries()) {
      if (analyze) {
        count(query.start(context.execution()));
      }
      Description.explain(query.root(), context.execution())
          .forEach(line -> lines.add("  " + line));
    }
    if (analyze) {
      lines.add("Time to read: " + since(start) + ". Nothing was written.");
    }
    return lines;
  }

  @CanIgnoreReturnValue
  private static long count(Cursor cursor) {
    long rows = 0;
    for (Batch batch = cursor.next(); batch != null; batch = cursor.next()) {
      rows += batch.rows();
    }
    return rows;
  }

  private static String since(long startNanos) {
    return String.format(Locale.ROOT, "%.1f ms", (System.nanoTime() - startNanos) / 1e6);
  }
}
