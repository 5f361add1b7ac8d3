package dev.stoa.core.eval;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Call;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import java.util.ArrayList;
import java.util.List;

/** Computes what does not depend on a row. */
public final class Constants {
  private Constants() {}

  /**
   * Replaces each part that reads no column with its value. A part that fails, such as 1 / 0, fails
   * the call, unless a CASE, AND or OR guards it: then it stays, to fail only if a row reaches it.
   */
  public static Expression fold(Expression expression) {
    return fold(expression, false);
  }

  private static Expression fold(Expression expression, boolean guarded) {
    if (!(expression instanceof Call call)) {
      return expression;
    }
    Operator operator = call.operator();
    boolean guards =
        operator == Operator.CASE || operator == Operator.AND || operator == Operator.OR;
    boolean needsLiterals = operator == Operator.IN || operator == Operator.LIKE;
    List<Expression> operands = new ArrayList<>();
    for (Expression operand : call.operands()) {
      operands.add(fold(operand, (guarded || guards) && (operands.isEmpty() || !needsLiterals)));
    }
    Call folded = call.withOperands(operands);
    if (!Expressions.columnsOf(folded).isEmpty()) {
      return folded;
    }
    try {
      Rows oneRow = new Rows(new BatchPage(new Batch(List.of(), 1)), new int[1], 1);
      return new Literal(
          call.type(), Values.get(call.type(), new Compiler().compile(folded).evaluate(oneRow), 0));
    } catch (Failure failure) {
      if (guarded) {
        return folded;
      }
      throw failure;
    }
  }
}
