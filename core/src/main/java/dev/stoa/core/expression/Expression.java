package dev.stoa.core.expression;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** An immutable, typed expression. Equal expressions compute equal values. */
public sealed interface Expression {
  DataType type();

  /** The value of the column with this id. */
  record ColumnValue(int columnId, DataType type) implements Expression {}

  /** A constant, in the form that {@link Values} gives it. */
  record Literal(DataType type, @Nullable Object value) implements Expression {
    public Literal {
      value = Values.get(type, Values.single(type, value), 0);
    }

    /** Returns the value as a vector of one row. */
    public Vector toVector() {
      return Values.single(type, value);
    }
  }

  /**
   * An operator applied to operands. Only {@link Expressions} makes one, having checked its types.
   */
  final class Call implements Expression {
    private final Operator operator;
    private final List<Expression> operands;
    private final DataType type;
    private final int depth;
    private final int hash;

    Call(Operator operator, List<Expression> operands, DataType type) {
      this.operator = operator;
      this.operands = List.copyOf(operands);
      this.type = type;
      this.hash = Objects.hash(operator, this.operands, type);
      int deepest = 0;
      for (Expression operand : operands) {
        deepest = Math.max(deepest, operand instanceof Call call ? call.depth : 0);
      }
      this.depth = deepest + 1;
      // Each level that a user writes may bring one implicit cast with it.
      if (depth > 2 * Limits.NESTING_LEVELS) {
        throw Failure.limitExceeded(
            "An expression nests deeper than the limit of %d levels.", Limits.NESTING_LEVELS);
      }
    }

    public Operator operator() {
      return operator;
    }

    public List<Expression> operands() {
      return operands;
    }

    /** Returns the same call on other operands, which must have the same types. */
    public Call withOperands(List<Expression> others) {
      return new Call(operator, others, type);
    }

    public Expression operand(int position) {
      return operands.get(position);
    }

    @Override
    public DataType type() {
      return type;
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Call call
          && hash == call.hash
          && operator == call.operator
          && type.equals(call.type)
          && operands.equals(call.operands);
    }

    @Override
    public int hashCode() {
      return hash;
    }

    @Override
    public String toString() {
      return operator + ":" + type + operands;
    }
  }
}
