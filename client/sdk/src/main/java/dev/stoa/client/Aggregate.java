package dev.stoa.client;

import dev.stoa.core.expression.Aggregate.Kind;
import java.util.Locale;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A summary of the values that are not NULL. Over no values a count is 0 and the others are NULL.
 * Immutable.
 */
public final class Aggregate {
  private final Kind kind;
  private final @Nullable Expr argument;
  private final String name;

  private Aggregate(Kind kind, @Nullable Expr argument, String name) {
    this.kind = kind;
    this.argument = argument;
    this.name = name;
  }

  /** The number of rows, as a BIGINT. */
  public static Aggregate count() {
    return new Aggregate(Kind.COUNT, null, "count");
  }

  /** The number of values, as a BIGINT. */
  public static Aggregate count(Expr value) {
    return of(Kind.COUNT, value);
  }

  /** The sum: a BIGINT for INT, a DECIMAL of 38 digits for BIGINT and DECIMAL, else a DOUBLE. */
  public static Aggregate sum(Expr value) {
    return of(Kind.SUM, value);
  }

  /** The least value. */
  public static Aggregate min(Expr value) {
    return of(Kind.MIN, value);
  }

  /** The greatest value. */
  public static Aggregate max(Expr value) {
    return of(Kind.MAX, value);
  }

  /** The mean, as a DOUBLE. */
  public static Aggregate avg(Expr value) {
    return of(Kind.AVG, value);
  }

  /** Names the result column, which is otherwise named for its function, such as {@code sum}. */
  public Aggregate as(String columnName) {
    return new Aggregate(kind, argument, Objects.requireNonNull(columnName, "columnName"));
  }

  private static Aggregate of(Kind kind, Expr value) {
    return new Aggregate(
        kind, Objects.requireNonNull(value, "value"), kind.name().toLowerCase(Locale.ROOT));
  }

  String name() {
    return name;
  }

  dev.stoa.core.expression.Aggregate bind(Layout table) {
    return new dev.stoa.core.expression.Aggregate(
        kind, argument == null ? null : argument.bind(table));
  }
}
