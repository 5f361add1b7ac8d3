package dev.stoa.sql.execution;

import com.google.common.base.Suppliers;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.key.KeySieve;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/**
 * Tells a step that its reader has no use for a row unless its value in one column is among some
 * keys. The step may leave other rows out, and hands the news on to its inputs, so that it ends as
 * a filter in the nodes.
 *
 * @param test gives the condition on a value; a NULL never passes it
 */
public record WantedKeys(int column, UnaryOperator<Expression> test) {
  /** So few are sent as they are, which lets the nodes find them in segments. */
  private static final int MAX_LISTED = 4;

  /** Takes at least one key and no NULL. They are looked at only if a scan can use them. */
  static WantedKeys of(int column, DataType type, Supplier<Vector> keys) {
    Supplier<List<Expression>> constants = Suppliers.memoize(() -> constants(type, keys.get()));
    return new WantedKeys(
        column,
        value -> {
          List<Expression> operands = new ArrayList<>(constants.get());
          operands.add(0, value);
          Operator operator = operands.size() == 2 ? Operator.MAY_BE_IN : Operator.IN;
          return Expressions.call(operator, operands);
        });
  }

  /** Returns a sieve, or else a list of at least two values. */
  private static List<Expression> constants(DataType type, Vector keys) {
    if (keys.size() > MAX_LISTED || type.storage() == DataType.Storage.BYTES) {
      return List.of(new Expression.Literal(DataType.VARBINARY, KeySieve.of(keys).toBytes()));
    }
    return IntStream.rangeClosed(0, keys.size())
        .<Expression>mapToObj(
            row -> new Expression.Literal(type, Values.get(type, keys, row % keys.size())))
        .toList();
  }

  WantedKeys at(int otherColumn) {
    return new WantedKeys(otherColumn, test);
  }

  /** Returns what the column is computed from, if rows can be dropped by that beforehand. */
  Optional<Expression> sourceIn(ScanSpec spec) {
    return spec.limit() == ScanSpec.NO_LIMIT && column < spec.outputs().size()
        ? Optional.of(spec.outputs().get(column))
        : Optional.empty();
  }
}
