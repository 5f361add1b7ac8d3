package dev.stoa.client;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A value that the nodes compute for each row, with SQL's rules for types and NULL. Immutable.
 *
 * <p>An operand of class {@code Object} is an {@code Expr}, or else a Java value that stands for
 * itself: a {@code String} is always text, never a column. Names and types are checked when a scan
 * is executed.
 *
 * <pre>{@code
 * column("city").eq("Oslo").and(column("fare").plus(column("tip")).gt(100))
 * }</pre>
 */
public final class Expr {
  /** Makes the typed expression from a table and the operands, which are already bound. */
  private interface Binder {
    Expression bind(Layout table, List<Expression> operands);
  }

  private final Binder binder;
  private final @Nullable Operator operator;
  private final List<Expr> operands;
  private final @Nullable String name;
  private final int depth;

  private Expr(
      Binder binder, @Nullable Operator operator, List<Expr> operands, @Nullable String name) {
    this.binder = binder;
    this.operator = operator;
    this.operands = operands;
    this.name = name;
    this.depth = operands.stream().mapToInt(operand -> operand.depth + 1).max().orElse(0);
    if (depth > Limits.NESTING_LEVELS) {
      throw new LimitExceededException(
          "An expression nests deeper than the limit of " + Limits.NESTING_LEVELS + " levels.",
          null);
    }
  }

  /** The value of a column of the table. */
  public static Expr column(String name) {
    Objects.requireNonNull(name, "name");
    return new Expr((table, none) -> Expressions.column(table.stored(name)), null, List.of(), name);
  }

  /** A constant, whose class gives its type. */
  public static Expr literal(Object value) {
    if (value == null) {
      throw Errors.invalidRequest("A comparison with NULL is never true. Use isNull or nullOf.");
    }
    return constant(Errors.call(() -> Expressions.literal(typeOf(value), value)));
  }

  /** The NULL of a type. */
  public static Expr nullOf(ColumnType type) {
    return constant(Expressions.literal(type.dataType(), null));
  }

  /** {@code CASE WHEN condition THEN result ELSE otherwise END}. */
  public static Expr when(Expr condition, Object result, Object otherwise) {
    return condition.apply(Operator.CASE, result, otherwise);
  }

  /** {@code this = other}. */
  public Expr eq(Object other) {
    return apply(Operator.EQUAL, other);
  }

  /** {@code this <> other}. */
  public Expr ne(Object other) {
    return apply(Operator.NOT_EQUAL, other);
  }

  /** {@code this < other}. */
  public Expr lt(Object other) {
    return apply(Operator.LESS, other);
  }

  /** {@code this <= other}. */
  public Expr le(Object other) {
    return apply(Operator.LESS_OR_EQUAL, other);
  }

  /** {@code this > other}. */
  public Expr gt(Object other) {
    return apply(Operator.GREATER, other);
  }

  /** {@code this >= other}. */
  public Expr ge(Object other) {
    return apply(Operator.GREATER_OR_EQUAL, other);
  }

  /** Whether this lies between two bounds, both included. */
  public Expr between(Object low, Object high) {
    return ge(low).and(le(high));
  }

  /** Whether this equals one of some constants. With none it is false. */
  public Expr in(Collection<?> constants) {
    return constants.isEmpty() ? literal(false) : apply(Operator.IN, constants.toArray());
  }

  /** Whether this text matches a pattern: {@code %} is any text, {@code _} any one character. */
  public Expr like(String pattern) {
    return apply(Operator.LIKE, pattern);
  }

  /** As {@link #like(String)}, where the character after {@code escape} stands for itself. */
  public Expr like(String pattern, char escape) {
    return apply(Operator.LIKE, pattern, String.valueOf(escape));
  }

  /** {@code this IS NULL}. */
  public Expr isNull() {
    return apply(Operator.IS_NULL);
  }

  /** {@code this IS NOT NULL}. */
  public Expr isNotNull() {
    return isNull().not();
  }

  /** {@code this AND other}. */
  public Expr and(Expr other) {
    return join(Operator.AND, other);
  }

  /** {@code this OR other}. */
  public Expr or(Expr other) {
    return join(Operator.OR, other);
  }

  /** {@code NOT this}. */
  public Expr not() {
    return apply(Operator.NOT);
  }

  /** {@code this + other}. Like all exact arithmetic, it fails instead of overflowing. */
  public Expr plus(Object other) {
    return apply(Operator.ADD, other);
  }

  /** {@code this - other}. */
  public Expr minus(Object other) {
    return apply(Operator.SUBTRACT, other);
  }

  /** {@code this * other}. */
  public Expr times(Object other) {
    return apply(Operator.MULTIPLY, other);
  }

  /** {@code this / other}: truncated for two integers, and a DOUBLE otherwise. */
  public Expr dividedBy(Object other) {
    return apply(Operator.DIVIDE, other);
  }

  /** {@code this % other}, with the sign of this. */
  public Expr remainder(Object other) {
    return apply(Operator.REMAINDER, other);
  }

  /** The year of a DATE or TIMESTAMP, as a BIGINT. */
  public Expr year() {
    return apply(Operator.YEAR);
  }

  /** The month of a DATE or TIMESTAMP, as a BIGINT from 1. */
  public Expr month() {
    return apply(Operator.MONTH);
  }

  /** The day of the month of a DATE or TIMESTAMP, as a BIGINT from 1. */
  public Expr day() {
    return apply(Operator.DAY);
  }

  /** {@code CAST(this AS type)}, which rounds half away from zero. */
  public Expr cast(ColumnType type) {
    DataType target = type.dataType();
    return new Expr(
        (table, bound) -> Expressions.cast(bound.get(0), target), null, List.of(this), null);
  }

  /** Names the result column. Without a name, a computed one is {@code _N} by its position. */
  public Expr as(String columnName) {
    return new Expr(binder, operator, operands, Objects.requireNonNull(columnName, "columnName"));
  }

  @Nullable String name() {
    return name;
  }

  Expression bind(Layout table) {
    List<Expression> bound = new ArrayList<>(operands.size());
    for (Expr operand : operands) {
      bound.add(operand.bind(table));
    }
    return binder.bind(table, bound);
  }

  private Expr apply(Operator applied, Object... others) {
    List<Expr> all = new ArrayList<>(List.of(this));
    for (Object other : others) {
      all.add(other instanceof Expr expr ? expr : literal(other));
    }
    return call(applied, all);
  }

  /** Keeps a chain of conditions flat, so that its length is no depth. */
  private Expr join(Operator connective, Expr other) {
    List<Expr> all = new ArrayList<>();
    for (Expr side : List.of(this, other)) {
      all.addAll(side.operator == connective ? side.operands : List.of(side));
    }
    return call(connective, all);
  }

  private static Expr call(Operator operator, List<Expr> operands) {
    return new Expr((table, bound) -> Expressions.call(operator, bound), operator, operands, null);
  }

  private static Expr constant(Expression literal) {
    return new Expr((table, none) -> literal, null, List.of(), null);
  }

  private static DataType typeOf(Object value) {
    if (value instanceof Boolean) {
      return DataType.BOOLEAN;
    } else if (value instanceof Integer || value instanceof Short || value instanceof Byte) {
      return DataType.INT;
    } else if (value instanceof Long) {
      return DataType.BIGINT;
    } else if (value instanceof Double || value instanceof Float) {
      return DataType.DOUBLE;
    } else if (value instanceof BigInteger integer) {
      return typeOf(new BigDecimal(integer));
    } else if (value instanceof BigDecimal decimal) {
      int scale = Math.max(0, decimal.scale());
      long digits = Math.max(0, (long) decimal.precision() - decimal.scale()) + scale;
      if (digits > Limits.DECIMAL_DIGITS) {
        throw Failure.invalidValue("%s has more than %d digits.", value, Limits.DECIMAL_DIGITS);
      }
      return DataType.decimal((int) digits, scale);
    } else if (value instanceof String) {
      return DataType.VARCHAR;
    } else if (value instanceof byte[]) {
      return DataType.VARBINARY;
    } else if (value instanceof LocalDate) {
      return DataType.DATE;
    } else if (value instanceof LocalDateTime) {
      return DataType.TIMESTAMP;
    }
    throw Failure.invalidValue("Stoa has no type for a %s.", value.getClass().getName());
  }
}
