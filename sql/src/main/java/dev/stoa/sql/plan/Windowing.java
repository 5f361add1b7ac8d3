package dev.stoa.sql.plan;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.key.SortKey;
import dev.stoa.sql.execution.Window;
import dev.stoa.sql.function.Functions;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.util.ImmutableBitSet;

/** Compiles window functions: one step for all that divide and order the rows alike. */
final class Windowing {
  /** What the functions of one step have in common. */
  private record Arrangement(List<RexNode> partition, List<RexNode> keys, List<SortKey> order) {
    static Arrangement of(RexCall call) {
      WindowCall.Shape shape = shapeOf(call);
      List<RexNode> operands = call.getOperands();
      int bounds = (shape.start().hasOperand() ? 1 : 0) + (shape.end().hasOperand() ? 1 : 0);
      int keysEnd = shape.arguments() + shape.order().size();
      return new Arrangement(
          operands.subList(keysEnd + bounds, operands.size()),
          operands.subList(shape.arguments(), keysEnd),
          shape.order().stream()
              .map(key -> new SortKey(0, key.descending(), key.nullsFirst()))
              .toList());
    }
  }

  /** The rows with the functions' values, and the expressions that read those instead. */
  record Windowed(Relation rows, List<RexNode> expressions) {}

  private final Compiler compiler;
  private final Relation rows;
  private final Outputs outputs;

  private Windowing(Compiler compiler, Relation rows, ImmutableBitSet carried) {
    this.compiler = compiler;
    this.rows = rows;
    this.outputs = new Outputs(rows, carried);
  }

  static Windowed compile(RelNode input, List<RexNode> expressions, Compiler compiler) {
    int width = input.getRowType().getFieldCount();
    Map<RexCall, Integer> positions = new LinkedHashMap<>();
    List<RexNode> readers =
        new RexShuttle() {
          @Override
          public RexNode visitCall(RexCall call) {
            return call.getOperator() instanceof WindowCall
                ? new RexInputRef(
                    positions.computeIfAbsent(call, unused -> width + positions.size()),
                    call.getType())
                : super.visitCall(call);
          }
        }.apply(expressions);
    Map<Arrangement, List<RexCall>> steps =
        positions.keySet().stream()
            .collect(
                Collectors.groupingBy(Arrangement::of, LinkedHashMap::new, Collectors.toList()));
    ImmutableBitSet carried = RelOptUtil.InputFinder.bits(expressions, null);
    Relation rows = compiler.compile(input, carried);
    for (Map.Entry<Arrangement, List<RexCall>> step : steps.entrySet()) {
      Windowing windowing = new Windowing(compiler, rows, carried);
      Window window = windowing.step(step.getKey(), step.getValue());
      Map<Integer, Expression> columns = windowing.outputs.read(carried, 0);
      int next = window.input().types().size();
      for (RexCall call : step.getValue()) {
        columns.put(positions.get(call), window.columns().get(next++));
      }
      rows = new Relation(window, null, columns);
      carried = ImmutableBitSet.of(columns.keySet());
    }
    return new Windowed(rows, readers);
  }

  private Window step(Arrangement arrangement, List<RexCall> functions) {
    List<Integer> partition =
        translate(arrangement.partition()).stream().map(outputs::add).toList();
    List<SortKey> order = new ArrayList<>();
    for (Expression key : translate(arrangement.keys())) {
      SortKey direction = arrangement.order().get(order.size());
      order.add(new SortKey(outputs.add(key), direction.descending(), direction.nullsFirst()));
    }
    List<Window.Call> calls = functions.stream().map(this::call).toList();
    return new Window(outputs.select(), partition, order, calls);
  }

  private Window.Call call(RexCall call) {
    WindowCall.Shape shape = shapeOf(call);
    List<Expression> operands = translate(call.getOperands());
    List<Expression> arguments = shape.function().complete(operands.subList(0, shape.arguments()));
    List<Expression> rest = operands.subList(shape.arguments(), operands.size());
    Iterator<Expression> bounds = rest.listIterator(shape.order().size());
    return new Window.Call(
        shape.function(),
        arguments.stream().map(outputs::add).toList(),
        bound(shape.start(), bounds, rest),
        bound(shape.end(), bounds, rest),
        shape.function().type(arguments));
  }

  private Window.Bound bound(
      WindowCall.Edge edge, Iterator<Expression> bounds, List<Expression> keys) {
    return switch (edge) {
      case UNBOUNDED -> new Window.Unbounded();
      case PEERS -> new Window.Peers();
      case CURRENT_ROW -> new Window.RowsAway(0);
      case ROWS_BEFORE -> new Window.RowsAway(-distance(bounds.next()));
      case ROWS_AFTER -> new Window.RowsAway(distance(bounds.next()));
      case VALUE -> {
        List<Expression> both = Functions.toCommonType(keys.get(0), bounds.next());
        yield new Window.AtValue(outputs.add(both.get(0)), outputs.add(both.get(1)));
      }
    };
  }

  private static long distance(Expression rows) {
    if (rows instanceof Expression.Literal literal
        && (literal.value() instanceof Integer || literal.value() instanceof Long)
        && ((Number) literal.value()).longValue() >= 0) {
      return ((Number) literal.value()).longValue();
    }
    throw Failure.invalidRequest("ROWS takes a constant whole number that is not negative.");
  }

  private List<Expression> translate(List<RexNode> nodes) {
    return compiler.translate(nodes, rows.columns());
  }

  private static WindowCall.Shape shapeOf(RexCall call) {
    return ((WindowCall) call.getOperator()).shape;
  }
}
