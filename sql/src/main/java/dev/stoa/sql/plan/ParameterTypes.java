package dev.stoa.sql.plan;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.type.DataType;
import dev.stoa.sql.function.Functions;
import dev.stoa.sql.syntax.QueryText;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;

/** Finds the types of a statement's parameters from where they stand. */
public final class ParameterTypes {
  /** What a function is offered if it cannot take a parameter as it does its other arguments. */
  private static final List<DataType> USUAL =
      List.of(
          DataType.DOUBLE, DataType.BIGINT, DataType.VARCHAR, DataType.TIMESTAMP, DataType.BOOLEAN);

  private final Tables tables;
  private final Map<Integer, DataType> found = new HashMap<>();

  public ParameterTypes(Tables tables) {
    this.tables = tables;
  }

  public Tables tables() {
    return tables;
  }

  /** Notes that a parameter is used as a value of some type. */
  public void use(int index, DataType type) {
    // JDBC drivers cut a long to fit an INT without a word.
    found.putIfAbsent(index, type.equals(DataType.INT) ? DataType.BIGINT : type);
  }

  /** Looks through a query whose first columns are stored as these types. */
  public void search(QueryText query, List<DataType> stored) {
    query.counts().forEach(index -> use(index, DataType.BIGINT));
    RelNode root = Planner.plan(query, tables).root();
    if (root instanceof Project project) {
      for (int i = 0; i < Math.min(stored.size(), project.getProjects().size()); i++) {
        use(project.getProjects().get(i), stored.get(i));
      }
    }
    search(root, Collections.newSetFromMap(new java.util.IdentityHashMap<>()));
  }

  /** A parameter that nothing gives a type is text. */
  public List<DataType> ofFirst(int count) {
    return IntStream.range(0, count)
        .mapToObj(index -> found.getOrDefault(index, DataType.VARCHAR))
        .toList();
  }

  private void search(RelNode node, Set<RelNode> seen) {
    if (!seen.add(node)) {
      return;
    }
    node.getInputs().forEach(input -> search(input, seen));
    node.accept(
        new RexShuttle() {
          @Override
          public RexNode visitCall(RexCall call) {
            if (call.getOperands().stream().anyMatch(ParameterTypes::isPlaceholder)) {
              choose(call);
            }
            return super.visitCall(call);
          }
        });
  }

  private void choose(RexCall call) {
    List<RexNode> operands = call.getOperands();
    String name = call.getOperator().getName();
    List<DataType> candidates =
        Stream.concat(
                operands.stream()
                    .filter(operand -> !Types.isUntypedNull(operand.getType()))
                    .map(operand -> Types.toCore(operand.getType()))
                    .filter(type -> !name.equals("CASE") || !type.equals(DataType.BOOLEAN))
                    .distinct(),
                USUAL.stream())
            .toList();
    // Trying each place of a long IN list would take time in the square of its length.
    int places = name.equals("IN") ? 1 : operands.size();
    for (int place = 0; place < places; place++) {
      List<RexNode> group = places == 1 ? operands : List.of(operands.get(place));
      if (group.stream().anyMatch(ParameterTypes::isPlaceholder)) {
        int tried = place;
        candidates.stream()
            .filter(type -> accepts(call, tried, type))
            .findFirst()
            .ifPresent(type -> group.forEach(operand -> use(operand, type)));
      }
    }
  }

  private static boolean accepts(RexCall call, int place, DataType type) {
    List<Expression> arguments = new ArrayList<>();
    for (RexNode operand : call.getOperands()) {
      arguments.add(
          arguments.size() == place ? new Expression.ColumnValue(1, type) : standIn(operand));
    }
    try {
      if (call.getOperator() instanceof WindowCall window) {
        int count = window.shape.arguments();
        return place < count
            ? !window.shape.function().complete(arguments.subList(0, count)).isEmpty()
            : type.equals(DataType.BIGINT);
      }
      Expression unused = Functions.call(call.getOperator().getName(), arguments);
      return true;
    } catch (Failure mismatch) {
      return false;
    }
  }

  private static Expression standIn(RexNode operand) {
    if (operand instanceof RexCall call && call.getOperator() instanceof Parameter literal) {
      return literal.standIn();
    }
    return Types.isUntypedNull(operand.getType())
        ? new Expression.Literal(DataType.INT, null)
        : new Expression.ColumnValue(1, Types.toCore(operand.getType()));
  }

  private void use(RexNode node, DataType type) {
    if (node instanceof RexCall call && call.getOperator() instanceof Placeholder placeholder) {
      use(placeholder.index, type);
    }
  }

  private static boolean isPlaceholder(RexNode node) {
    return node instanceof RexCall call && call.getOperator() instanceof Placeholder;
  }
}
