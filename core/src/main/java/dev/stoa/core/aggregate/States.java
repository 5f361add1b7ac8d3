package dev.stoa.core.aggregate;

import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * The states in which aggregates travel from nodes: one for each, but a SUM and a COUNT for AVG.
 */
final class States {
  private static final Expression EVERY_ROW = Expressions.literal(DataType.BOOLEAN, true);

  /** One column of a partial row. Its kind is never AVG. */
  record State(Aggregate.Kind kind, Expression argument) {
    /** Returns the column's type. An exact sum may have more digits than its type. */
    DataType type() {
      DataType input = argument.type();
      return switch (kind) {
        case COUNT -> DataType.BIGINT;
        case SUM, AVG ->
            input.isExactNumber()
                ? DataType.decimal(Limits.DECIMAL_DIGITS, input.scale())
                : DataType.VARBINARY;
        case MIN, MAX -> input;
      };
    }
  }

  private States() {}

  static List<State> of(List<Aggregate> aggregates) {
    List<State> states = new ArrayList<>();
    for (Aggregate aggregate : aggregates) {
      Expression argument = Objects.requireNonNullElse(aggregate.argument(), EVERY_ROW);
      if (aggregate.kind() == Aggregate.Kind.AVG) {
        states.add(new State(Aggregate.Kind.SUM, argument));
        states.add(new State(Aggregate.Kind.COUNT, argument));
      } else {
        states.add(new State(aggregate.kind(), argument));
      }
    }
    return states;
  }
}
