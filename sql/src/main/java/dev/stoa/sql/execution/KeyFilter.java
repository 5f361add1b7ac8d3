package dev.stoa.sql.execution;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Call;
import dev.stoa.core.expression.Expression.ColumnValue;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.RowCheck;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The one key that a filter allows.
 *
 * @param values those of the key's columns, in key order
 * @param rest what else the filter asks, if anything
 */
public record KeyFilter(List<Literal> values, @Nullable Expression rest) {
  /** Looks for {@code column = constant} for each column of the key. */
  public static Optional<KeyFilter> find(Schema schema, @Nullable Expression filter) {
    if (filter == null || !schema.hasKey()) {
      return Optional.empty();
    }
    List<Expression> conditions =
        new ArrayList<>(
            filter instanceof Call call && call.operator() == Operator.AND
                ? call.operands()
                : List.of(filter));
    List<Literal> values = new ArrayList<>();
    for (Column column : schema.keyColumns()) {
      Optional<Literal> value = takeEquality(conditions, column);
      if (value.isEmpty()) {
        return Optional.empty();
      }
      values.add(value.get());
    }
    Expression rest =
        conditions.size() > 1
            ? Expressions.call(Operator.AND, conditions)
            : conditions.isEmpty() ? null : conditions.get(0);
    KeyFilter found = new KeyFilter(values, rest);
    Schema key = new Schema(schema.keyColumns(), schema.keyColumnIds());
    return RowCheck.firstViolation(key, found.key()).isEmpty()
        ? Optional.of(found)
        : Optional.empty();
  }

  /** Returns the key as one row. */
  public Batch key() {
    return new Batch(values.stream().map(Literal::toVector).toList(), 1);
  }

  private static Optional<Literal> takeEquality(List<Expression> conditions, Column column) {
    for (int i = 0; i < conditions.size(); i++) {
      if (conditions.get(i) instanceof Call call && call.operator() == Operator.EQUAL) {
        int side = call.operand(0) instanceof Literal ? 0 : 1;
        if (call.operand(side) instanceof Literal literal
            && call.operand(1 - side) instanceof ColumnValue read
            && read.columnId() == column.id()) {
          conditions.remove(i);
          return asValueOf(column, literal);
        }
      }
    }
    return Optional.empty();
  }

  private static Optional<Literal> asValueOf(Column column, Literal literal) {
    try {
      return Optional.of(new Literal(column.type(), literal.value()));
    } catch (Failure failure) {
      return Optional.empty(); // As in id = 1.5, which a scan finds to be false.
    }
  }
}
