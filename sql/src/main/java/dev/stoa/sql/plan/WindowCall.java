package dev.stoa.sql.plan;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.key.SortKey;
import dev.stoa.sql.function.WindowFunction;
import dev.stoa.sql.syntax.QueryText;
import java.util.List;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlOperatorBinding;

/**
 * A window function, which Calcite takes for a scalar one. Its operands are the function's
 * arguments, the ordering keys, the frame's bounds that have a value, and the partition's keys.
 */
final class WindowCall extends OpaqueOperator {
  /** Where a frame starts or ends. */
  enum Edge {
    UNBOUNDED,
    PEERS,
    CURRENT_ROW,
    /** Its operand counts rows back. */
    ROWS_BEFORE,
    ROWS_AFTER,
    /** Its operand is the ordering key's value there. */
    VALUE;

    boolean hasOperand() {
      return this == ROWS_BEFORE || this == ROWS_AFTER || this == VALUE;
    }
  }

  /** The columns of {@code order} are positions among the operands. */
  record Shape(WindowFunction function, int arguments, List<SortKey> order, Edge start, Edge end) {}

  final Shape shape;

  WindowCall(Shape shape) {
    super(QueryText.MARK + shape); // Operators are equal if their names are.
    this.shape = shape;
  }

  static boolean isIn(List<RexNode> expressions) {
    return expressions.stream()
        .anyMatch(
            node ->
                node instanceof RexCall call
                    && (call.getOperator() instanceof WindowCall || isIn(call.getOperands())));
  }

  @Override
  public RelDataType inferReturnType(SqlOperatorBinding binding) {
    WindowFunction function = shape.function();
    List<Expression> arguments = Routine.standIns(binding).subList(0, shape.arguments());
    return Types.toCalcite(function.type(function.complete(arguments)), true);
  }
}
