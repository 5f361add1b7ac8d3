package dev.stoa.sql.statement;

import dev.stoa.sql.plan.ParameterTypes;
import dev.stoa.sql.plan.QueryPlan;
import dev.stoa.sql.plan.Tables;
import dev.stoa.sql.syntax.QueryText;
import dev.stoa.sql.syntax.Tokens;
import java.util.List;
import java.util.stream.Stream;

/** SELECT, WITH and VALUES. */
record Query(QueryText text) implements Statement {
  static boolean begins(Tokens tokens) {
    return Stream.of("SELECT", "WITH", "VALUES", "(").anyMatch(tokens::sees);
  }

  static Query parse(Tokens tokens) {
    return new Query(QueryText.read(tokens));
  }

  @Override
  public Heading heading(Context context) {
    QueryPlan plan = context.plans().plan(text, new Tables(context.catalog()));
    return new Heading(plan.columnNames(), plan.root().types());
  }

  @Override
  public void findParameterTypes(ParameterTypes types) {
    types.search(text, List.of());
  }

  @Override
  public Result run(Context context) {
    QueryPlan plan = context.plans().plan(text, new Tables(context.catalog()));
    return new Result.Rows(
        plan.columnNames(), plan.root().types(), plan.open(context.catalog(), context.execution()));
  }
}
