package dev.stoa.core.expression;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import org.jspecify.annotations.Nullable;

/** An aggregate of an expression's values that are not NULL; with no argument, COUNT(*). */
public record Aggregate(Kind kind, @Nullable Expression argument) {
  /** Over no values COUNT is 0 and the others are NULL. The names are part of the protocol. */
  public enum Kind {
    COUNT,
    SUM,
    MIN,
    MAX,
    AVG
  }

  public Aggregate {
    if (argument == null && kind != Kind.COUNT) {
      throw Failure.invalidRequest("%s needs an argument.", kind);
    }
    if (argument != null && (kind == Kind.SUM || kind == Kind.AVG) && !argument.type().isNumber()) {
      throw Failure.invalidRequest("Cannot apply %s to %s.", kind, argument.type());
    }
  }

  public DataType type() {
    return argument == null ? DataType.BIGINT : resultType(kind, argument.type());
  }

  /** Returns the type of an aggregate over values of the given type. */
  public static DataType resultType(Kind kind, DataType argument) {
    return switch (kind) {
      case COUNT -> DataType.BIGINT;
      case MIN, MAX -> argument;
      case AVG -> DataType.DOUBLE;
      case SUM ->
          switch (argument.kind()) {
            case INT -> DataType.BIGINT;
            case BIGINT, DECIMAL -> DataType.decimal(Limits.DECIMAL_DIGITS, argument.scale());
            default -> argument;
          };
    };
  }
}
