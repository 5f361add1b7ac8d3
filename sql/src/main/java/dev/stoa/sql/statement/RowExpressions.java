package dev.stoa.sql.statement;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.type.DataType;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableExpression;
import dev.stoa.sql.execution.Scan;
import dev.stoa.sql.execution.Step;
import dev.stoa.sql.plan.Tables;
import dev.stoa.sql.syntax.ExpressionText;
import dev.stoa.sql.syntax.Token;
import dev.stoa.sql.syntax.Tokens;

/** Puts expressions into the form that the nodes compute for each row of one table. */
public final class RowExpressions {
  private RowExpressions() {}

  /** Compiles a text that is nothing but a condition. */
  public static TableExpression condition(Statement.Context context, String table, Tokens tokens) {
    Token start = tokens.peek();
    ExpressionText text =
        ExpressionText.read(tokens, new Token(start.kind(), table, start.start(), start.end()));
    tokens.expectEnd();
    return compile(context, tokens, text, true);
  }

  static TableExpression compile(
      Statement.Context context, Tokens tokens, ExpressionText text, boolean condition) {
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
}
