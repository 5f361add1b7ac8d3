package dev.stoa.sql.plan;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.ColumnValue;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.type.DataType;
import dev.stoa.sql.function.Functions;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexCallBinding;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlCallBinding;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlOperatorBinding;
import org.apache.calcite.sql.type.SqlTypeName;
import org.jspecify.annotations.Nullable;

/**
 * One of the {@link Functions}. Its type is found by building it on stand-ins for its arguments.
 */
final class Routine extends OpaqueOperator {
  Routine(String name) {
    super(name);
  }

  @Override
  public RelDataType inferReturnType(SqlOperatorBinding binding) {
    Expression result = Functions.call(getName(), standIns(binding));
    return Types.toCalcite(result.type(), true);
  }

  static List<Expression> standIns(SqlOperatorBinding binding) {
    return IntStream.range(0, binding.getOperandCount())
        .mapToObj(position -> standIn(binding, position))
        .toList();
  }

  private static Expression standIn(SqlOperatorBinding binding, int position) {
    if (operatorOf(binding, position) instanceof Parameter parameter) {
      return parameter.standIn();
    }
    RelDataType type = binding.getOperandType(position);
    if (Types.isUntypedNull(type)) {
      return new Literal(DataType.INT, null);
    }
    if (type.getSqlTypeName() == SqlTypeName.INTEGER && binding.isOperandLiteral(position, false)) {
      return new Literal(DataType.INT, binding.getOperandLiteralValue(position, Integer.class));
    }
    return new ColumnValue(1, Types.toCore(type));
  }

  private static @Nullable SqlOperator operatorOf(SqlOperatorBinding binding, int position) {
    if (binding instanceof SqlCallBinding parsed
        && parsed.getCall().operand(position) instanceof SqlCall call) {
      return call.getOperator();
    }
    if (binding instanceof RexCallBinding planned
        && planned.operands().get(position) instanceof RexCall call) {
      return call.getOperator();
    }
    return null;
  }
}
