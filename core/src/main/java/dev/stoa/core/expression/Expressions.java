package dev.stoa.core.expression;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression.Call;
import dev.stoa.core.expression.Expression.ColumnValue;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Builds expressions, checking their types and adding the casts that SQL makes implicitly. */
public final class Expressions {
  /** A row's oid, which with {@link #TABLET} addresses the row for a write. */
  public static final ColumnValue OID = new ColumnValue(Integer.MAX_VALUE, DataType.BIGINT);

  /** The id of a row's tablet. */
  public static final ColumnValue TABLET = new ColumnValue(Integer.MAX_VALUE - 1, DataType.BIGINT);

  private Expressions() {}

  public static Expression column(Column column) {
    return new ColumnValue(column.id(), column.type());
  }

  public static Literal literal(DataType type, @Nullable Object value) {
    return new Literal(type, value);
  }

  public static Expression call(Operator operator, Expression... operands) {
    return call(operator, List.of(operands));
  }

  /** Applies any operator but CAST; fails with a message for users if the types do not suit. */
  public static Expression call(Operator operator, List<Expression> operands) {
    return Signatures.resolve(operator, operands);
  }

  /**
   * Converts between numbers, between DATE and TIMESTAMP, between BOOLEAN and INT or BIGINT, and
   * between VARCHAR and anything.
   */
  public static Expression cast(Expression operand, DataType type) {
    DataType from = operand.type();
    if (from.equals(type)) {
      return operand;
    }
    if (operand instanceof Literal literal && literal.value() == null) {
      return new Literal(type, null);
    }
    if (!Signatures.canCast(from, type)) {
      throw Failure.invalidRequest("Cannot cast %s to %s.", from, type);
    }
    return new Call(Operator.CAST, List.of(operand), type);
  }

  /** Returns the columns that an expression reads, each once, in order of appearance. */
  public static Set<ColumnValue> columnsOf(Expression expression) {
    Set<ColumnValue> columns = new LinkedHashSet<>();
    collectColumns(expression, columns);
    return columns;
  }

  /** Makes an expression read rows that have just the columns with these ids, in this order. */
  public static Expression byPosition(Expression expression, List<Integer> ids) {
    if (expression instanceof ColumnValue column) {
      return new ColumnValue(ids.indexOf(column.columnId()) + 1, column.type());
    }
    return expression instanceof Call call
        ? call.withOperands(call.operands().stream().map(part -> byPosition(part, ids)).toList())
        : expression;
  }

  private static void collectColumns(Expression expression, Set<ColumnValue> columns) {
    if (expression instanceof ColumnValue column) {
      columns.add(column);
    } else if (expression instanceof Call call) {
      call.operands().forEach(operand -> collectColumns(operand, columns));
    }
  }
}
