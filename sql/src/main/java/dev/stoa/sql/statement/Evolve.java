package dev.stoa.sql.statement;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.type.DataType;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.TableExpression;
import dev.stoa.sql.execution.Scan;
import dev.stoa.sql.execution.Step;
import dev.stoa.sql.plan.Tables;
import dev.stoa.sql.syntax.ExpressionText;
import dev.stoa.sql.syntax.Tokens;
import java.util.List;
import java.util.function.Function;

/**
 * A statement that runs an evolution.
 *
 * @param planner makes the request, which for an expression needs the table's columns
 */
record Evolve(Function<Context, Evolution> planner) implements Explainable {
  static Evolve of(Evolution.Builder evolution) {
    return new Evolve(context -> evolution.build());
  }

  /** Returns an expression in the form that the nodes compute for each row of its table. */
  static TableExpression compile(
      Context context, Tokens tokens, ExpressionText text, boolean condition) {
    Step root = context.plans().planInNodes(text.query(), new Tables(context.catalog())).root();
    if (!(root instanceof Scan scan)
        || scan.spec().aggregated()
        || scan.spec().outputs().size() != 1) {
      throw tokens.failure(
          text.start(),
          ErrorCode.UNSUPPORTED,
          "This is computed from one row at a time, so it cannot have a subquery or an aggregate.");
    }
    Expression value = scan.spec().outputs().get(0);
    if (condition && value instanceof Expression.Literal literal && literal.value() == null) {
      value = Expressions.cast(value, DataType.BOOLEAN);
    }
    if (condition && !value.type().equals(DataType.BOOLEAN)) {
      throw tokens.failure(
          text.start(),
          ErrorCode.INVALID_REQUEST,
          "The condition must be a BOOLEAN, not " + value.type() + ".");
    }
    return TableExpression.newBuilder()
        .setTableId(scan.table().id())
        .setTree(ScanWire.write(value))
        .build();
  }

  @Override
  public Result run(Context context) {
    return new Result.Changed(
        0, context.runJob(() -> StartJobRequest.newBuilder().setEvolve(planner.apply(context))));
  }

  @Override
  public List<String> explain(Context context) {
    return context.catalog().explain(planner.apply(context));
  }
}
