package dev.stoa.sql.function;

import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.type.DataType;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** The functions that take OVER. */
public enum WindowFunction {
  ROW_NUMBER(0, 0),
  RANK(0, 0),
  DENSE_RANK(0, 0),
  PERCENT_RANK(0, 0),
  CUME_DIST(0, 0),
  NTILE(1, 1),
  LAG(1, 3),
  LEAD(1, 3),
  FIRST_VALUE(1, 1),
  LAST_VALUE(1, 1),
  NTH_VALUE(2, 2),
  COUNT(1, 1),
  SUM(1, 1),
  MIN(1, 1),
  MAX(1, 1),
  AVG(1, 1);

  private final int minArguments;
  private final int maxArguments;

  WindowFunction(int minArguments, int maxArguments) {
    this.minArguments = minArguments;
    this.maxArguments = maxArguments;
  }

  /** Finds a function by its name in capitals. */
  public static Optional<WindowFunction> named(String name) {
    return Stream.of(values()).filter(function -> function.name().equals(name)).findFirst();
  }

  public Optional<Aggregate.Kind> aggregate() {
    return Stream.of(Aggregate.Kind.values())
        .filter(kind -> kind.name().equals(name()))
        .findFirst();
  }

  /** Checks and converts the arguments, and adds those that were left out. */
  public List<Expression> complete(List<Expression> given) {
    Arguments arguments = Arguments.counted(name(), given, minArguments, maxArguments);
    return switch (this) {
      case NTILE -> arguments.allAs(DataType.BIGINT);
      case NTH_VALUE -> List.of(given.get(0), arguments.as(1, DataType.BIGINT));
      case LAG, LEAD -> {
        Expression distance =
            given.size() > 1
                ? arguments.as(1, DataType.BIGINT)
                : new Expression.Literal(DataType.BIGINT, 1);
        List<Expression> results =
            Functions.toCommonType(
                given.get(0),
                given.size() > 2 ? given.get(2) : new Expression.Literal(arguments.type(0), null));
        yield List.of(results.get(0), distance, results.get(1));
      }
      default -> given;
    };
  }

  /** Returns the result's type for {@link #complete} arguments. */
  public DataType type(List<Expression> arguments) {
    return switch (this) {
      case ROW_NUMBER, RANK, DENSE_RANK, NTILE -> DataType.BIGINT;
      case PERCENT_RANK, CUME_DIST -> DataType.DOUBLE;
      default ->
          aggregate()
              .map(kind -> new Aggregate(kind, arguments.get(0)).type())
              .orElse(arguments.get(0).type());
    };
  }
}
