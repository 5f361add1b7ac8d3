package dev.stoa.sql.plan;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.ColumnValue;
import dev.stoa.sql.execution.Step;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** Collects what a step must output, each expression once. */
final class Outputs {
  private final Relation relation;
  private final Map<Expression, Integer> positions = new LinkedHashMap<>();

  /** Starts with these columns of a relation. */
  Outputs(Relation relation, Iterable<Integer> columns) {
    this.relation = relation;
    columns.forEach(column -> add(relation.column(column)));
  }

  /** Returns the expression's position in the step. */
  @CanIgnoreReturnValue
  int add(Expression expression) {
    return positions.computeIfAbsent(expression, unused -> positions.size());
  }

  List<Expression> expressions() {
    return List.copyOf(positions.keySet());
  }

  Step select() {
    return relation.select(expressions());
  }

  /**
   * Returns how to read columns of the relation from the step's rows.
   *
   * @param shift how many other columns precede the step's
   */
  Map<Integer, Expression> read(Iterable<Integer> columns, int shift) {
    Map<Integer, Expression> readers = new HashMap<>();
    for (int column : columns) {
      Expression expression = relation.column(column);
      readers.put(
          column,
          new ColumnValue(
              shift + Objects.requireNonNull(positions.get(expression)) + 1, expression.type()));
    }
    return readers;
  }
}
