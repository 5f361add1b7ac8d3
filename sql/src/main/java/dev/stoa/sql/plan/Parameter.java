package dev.stoa.sql.plan;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.type.DataType;
import dev.stoa.sql.syntax.QueryText;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.sql.SqlOperatorBinding;

/** Stands in a plan for one of the statement's literals. */
final class Parameter extends OpaqueOperator {
  private final int index;
  private final DataType type;
  private final boolean isNull;

  /** Keeps nothing of the value but whether it is NULL, which the query's template fixes. */
  Parameter(int index, Literal literal) {
    super(QueryText.MARK + index);
    this.index = index;
    this.type = literal.type();
    this.isNull = literal.value() == null;
  }

  int index() {
    return index;
  }

  /** Returns an expression that is typed by the same rules as the literal. */
  Expression standIn() {
    if (isNull) {
      return new Literal(type, null);
    }
    return type.equals(DataType.VARCHAR)
        ? new Literal(type, "")
        : new Expression.ColumnValue(1, type);
  }

  @Override
  public RelDataType inferReturnType(SqlOperatorBinding binding) {
    return Types.toCalcite(type, isNull);
  }
}
