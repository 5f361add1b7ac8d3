package dev.stoa.core.wire;

import com.google.common.base.Enums;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Call;
import dev.stoa.core.expression.Expression.ColumnValue;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.key.SortKey;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.WideVector;
import dev.stoa.proto.api.AggregateCall;
import dev.stoa.proto.api.ColumnValues;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ExpressionTree;
import dev.stoa.proto.api.ScanPlan;
import java.util.ArrayList;
import java.util.List;

/** Scans and their expressions as messages. Reading checks every type again. */
public final class ScanWire {
  private ScanWire() {}

  public static ScanPlan write(ScanSpec spec) {
    ScanPlan.Builder plan = ScanPlan.newBuilder();
    if (spec.filter() != null) {
      plan.setFilter(write(spec.filter()));
    }
    spec.outputs().forEach(output -> plan.addOutputs(write(output)));
    if (spec.aggregated()) {
      ScanPlan.Aggregation.Builder aggregation = plan.getAggregationBuilder();
      for (Aggregate aggregate : spec.aggregates()) {
        AggregateCall.Builder call =
            aggregation.addCallsBuilder().setFunction(aggregate.kind().name());
        if (aggregate.argument() != null) {
          call.setArgument(write(aggregate.argument()));
        }
      }
    }
    for (SortKey key : spec.order()) {
      plan.addOrderBuilder()
          .setColumn(key.column())
          .setDescending(key.descending())
          .setNullsFirst(key.nullsFirst());
    }
    if (spec.limit() != ScanSpec.NO_LIMIT) {
      plan.setLimit(spec.limit());
    }
    return plan.build();
  }

  public static ExpressionTree write(Expression expression) {
    ExpressionTree.Builder tree = ExpressionTree.newBuilder();
    append(expression, tree);
    return tree.build();
  }

  private static void append(Expression expression, ExpressionTree.Builder tree) {
    ExpressionTree.Node.Builder node =
        ExpressionTree.Node.newBuilder().setType(SchemaWire.write(expression.type()));
    if (expression instanceof ColumnValue column) {
      node.setColumnId(column.columnId());
    } else if (expression instanceof Literal literal) {
      node.setLiteral(BatchWire.write(literal.toVector()));
    } else {
      Call call = (Call) expression;
      call.operands().forEach(operand -> append(operand, tree));
      node.getCallBuilder().setOperator(call.operator().name()).setOperands(call.operands().size());
    }
    tree.addNodes(node);
  }

  public static ScanSpec read(ScanPlan plan) {
    return new ScanSpec(
        plan.hasFilter() ? read(plan.getFilter()) : null,
        plan.getOutputsList().stream().map(ScanWire::read).toList(),
        plan.hasAggregation(),
        plan.getAggregation().getCallsList().stream()
            .map(
                call ->
                    new Aggregate(
                        named(Aggregate.Kind.class, call.getFunction()),
                        call.hasArgument() ? read(call.getArgument()) : null))
            .toList(),
        plan.getOrderList().stream()
            .map(key -> new SortKey(key.getColumn(), key.getDescending(), key.getNullsFirst()))
            .toList(),
        plan.hasLimit() ? plan.getLimit() : ScanSpec.NO_LIMIT);
  }

  public static Expression read(ExpressionTree tree) {
    List<Expression> stack = new ArrayList<>();
    for (ExpressionTree.Node node : tree.getNodesList()) {
      DataType type = SchemaWire.read(node.getType());
      Expression expression =
          switch (node.getKindCase()) {
            case COLUMN_ID -> new ColumnValue(node.getColumnId(), type);
            case LITERAL -> readLiteral(node.getLiteral(), type);
            case CALL -> popCall(node.getCall(), type, stack);
            case KIND_NOT_SET -> throw malformed();
          };
      stack.add(expression);
    }
    if (stack.size() != 1) {
      throw malformed();
    }
    return stack.get(0);
  }

  static Literal readLiteral(ColumnValues message, DataType type) {
    Vector value = BatchWire.read(message, type, 1);
    if (type.storage() == DataType.Storage.INTEGER
        && !value.isNull(0)
        && !type.holds(WideVector.valueAt(value, 0))) {
      throw Failure.invalidValue("A literal does not fit in %s.", type);
    }
    return new Literal(type, Values.get(type, value, 0));
  }

  private static Expression popCall(
      ExpressionTree.Call call, DataType type, List<Expression> stack) {
    int count = call.getOperands();
    if (count < 1 || count > stack.size()) {
      throw malformed();
    }
    List<Expression> top = stack.subList(stack.size() - count, stack.size());
    List<Expression> operands = List.copyOf(top);
    top.clear();
    Operator operator = named(Operator.class, call.getOperator());
    Expression result =
        operator == Operator.CAST && count == 1
            ? Expressions.cast(operands.get(0), type)
            : Expressions.call(operator, operands);
    if (!result.type().equals(type)) {
      throw Failure.invalidRequest("%s gives %s here, not %s.", operator, result.type(), type);
    }
    return result;
  }

  private static <E extends Enum<E>> E named(Class<E> kind, String name) {
    return Enums.getIfPresent(kind, name)
        .toJavaUtil()
        .orElseThrow(
            () -> Failure.of(ErrorCode.UNSUPPORTED, "This node cannot compute '%s'.", name));
  }

  private static Failure malformed() {
    return Failure.invalidRequest("An expression is malformed: its nodes do not form one tree.");
  }
}
