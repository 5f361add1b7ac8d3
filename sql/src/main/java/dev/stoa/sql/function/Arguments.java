package dev.stoa.sql.function;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Signatures;
import dev.stoa.core.type.DataType;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** The arguments of one call, with the conversions that SQL makes without being asked. */
record Arguments(String function, List<Expression> all) {
  static Arguments counted(String function, List<Expression> all, int min, int max) {
    if (all.size() < min || all.size() > max) {
      throw Failure.invalidRequest("%s cannot take %d arguments.", function, all.size());
    }
    return new Arguments(function, all);
  }

  int count() {
    return all.size();
  }

  Expression get(int position) {
    return all.get(position);
  }

  DataType type(int position) {
    return get(position).type();
  }

  /** Returns an argument that must have this type, or be one that widens to it. */
  Expression as(int position, DataType type) {
    Expression argument = adapt(get(position), type);
    if (!Signatures.commonType(argument.type(), type).equals(Optional.of(type))) {
      throw mismatch();
    }
    return Expressions.cast(argument, type);
  }

  List<Expression> allAs(DataType type) {
    return IntStream.range(0, count()).mapToObj(position -> as(position, type)).toList();
  }

  Expression number(int position) {
    if (!type(position).isNumber()) {
      throw mismatch();
    }
    return get(position);
  }

  Expression temporal(int position) {
    return type(position).isTemporal() ? get(position) : as(position, DataType.TIMESTAMP);
  }

  Failure mismatch() {
    return Failure.invalidRequest(
        "Cannot apply %s to %s. CAST converts between types.",
        function, all.stream().limit(8).map(Expression::type).toList());
  }

  /** Gives NULL and text literals the type of the first other expression. */
  static List<Expression> unify(List<Expression> expressions) {
    Optional<Expression> model =
        expressions.stream()
            .filter(expression -> !isNull(expression) && !isText(expression))
            .findFirst()
            .or(() -> expressions.stream().filter(Arguments::isText).findFirst());
    DataType type = model.orElse(expressions.get(0)).type();
    return expressions.stream().map(expression -> adapt(expression, type)).toList();
  }

  static boolean isNull(Expression expression) {
    return expression instanceof Literal literal && literal.value() == null;
  }

  private static boolean isText(Expression expression) {
    return expression instanceof Literal literal && literal.value() instanceof String;
  }

  private static Expression adapt(Expression expression, DataType type) {
    return isNull(expression) || isText(expression)
        ? Expressions.cast(expression, type)
        : expression;
  }
}
