package dev.stoa.sql.plan;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.sql.execution.Source;
import dev.stoa.sql.execution.Step;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/**
 * Rows that are not computed yet: a source, with a filter and expressions over it. Filters and
 * projections only change this description, so they all end up in the one scan that is made of it.
 *
 * @param columns by position in the logical plan; those that nothing reads may be missing
 */
record Relation(Source source, @Nullable Expression filter, Map<Integer, Expression> columns) {
  private static final Expression TRUE = Expressions.literal(DataType.BOOLEAN, true);

  /** Returns a step's rows, with its columns at their own positions. */
  static Relation of(Step step) {
    List<Expression> all = step.columns();
    return new Relation(
        step,
        null,
        IntStream.range(0, all.size())
            .boxed()
            .collect(Collectors.toMap(position -> position, all::get)));
  }

  ImmutableBitSet positions() {
    return ImmutableBitSet.of(columns.keySet());
  }

  Expression column(int position) {
    return Objects.requireNonNull(columns.get(position));
  }

  List<Expression> columns(List<Integer> positions) {
    return positions.stream().map(this::column).toList();
  }

  /** Adds a condition, which sees only the rows that passed those before it. */
  Relation where(Expression condition) {
    if (condition.equals(TRUE)) {
      return this;
    }
    List<Expression> all = new ArrayList<>();
    if (filter != null) {
      addConjuncts(filter, all);
    }
    addConjuncts(condition, all);
    return new Relation(
        source, all.size() == 1 ? condition : Expressions.call(Operator.AND, all), columns);
  }

  Relation withColumns(Map<Integer, Expression> newColumns) {
    return new Relation(source, filter, newColumns);
  }

  Step select(List<Expression> outputs) {
    return source.compute(ScanSpec.select(filter, outputs));
  }

  private static void addConjuncts(Expression condition, List<Expression> conjuncts) {
    if (condition instanceof Expression.Call call && call.operator() == Operator.AND) {
      call.operands().forEach(operand -> addConjuncts(operand, conjuncts));
    } else {
      conjuncts.add(condition);
    }
  }
}
