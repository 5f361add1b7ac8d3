package dev.stoa.sql.function;

import com.google.common.base.Ascii;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Signatures;
import dev.stoa.core.type.DataType;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.sql.syntax.NearNames;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;

/** Every scalar operator and function, by the name or symbol that SQL gives it. */
public final class Functions {
  private record Definition(
      int minArguments, int maxArguments, Function<Arguments, Expression> build) {}

  /** No upper bound on the number of arguments. */
  static final int MANY = Integer.MAX_VALUE;

  private static final Functions ALL = new Functions();

  private final Map<String, Definition> definitions = new HashMap<>();

  private Functions() {
    Conditions.define(this);
    NumberFunctions.define(this);
    TextFunctions.define(this);
    TimeFunctions.define(this);
  }

  public static boolean exists(String name) {
    return ALL.definitions.containsKey(Ascii.toUpperCase(name));
  }

  /** Builds the expression for a call, or fails with a message for users. */
  public static Expression call(String name, List<Expression> arguments) {
    String key = Ascii.toUpperCase(name);
    Definition definition = ALL.definitions.get(key);
    if (definition == null) {
      throw unsupported(name);
    }
    return definition
        .build()
        .apply(
            Arguments.counted(
                key, arguments, definition.minArguments(), definition.maxArguments()));
  }

  public static Failure unsupported(String name) {
    return Failure.of(
        ErrorCode.UNSUPPORTED,
        "Stoa does not support the function %s.%s",
        Ascii.toUpperCase(name),
        NearNames.hint(
            name,
            Stream.concat(
                    ALL.definitions.keySet().stream(),
                    Stream.of(WindowFunction.values()).map(Enum::name))
                .toList()));
  }

  /** Converts the two sides of an equality to one type, in which equal values are identical. */
  public static List<Expression> toCommonType(Expression left, Expression right) {
    List<Expression> sides = Arguments.unify(List.of(left, right));
    DataType type =
        Signatures.commonType(sides.get(0).type(), sides.get(1).type())
            .orElseThrow(
                () ->
                    Failure.invalidRequest(
                        "Cannot compare %s with %s.", left.type(), right.type()));
    return sides.stream().map(side -> Expressions.cast(side, type)).toList();
  }

  void define(String name, int arguments, Function<Arguments, Expression> build) {
    define(name, arguments, arguments, build);
  }

  void define(
      String name, int minArguments, int maxArguments, Function<Arguments, Expression> build) {
    definitions.put(name, new Definition(minArguments, maxArguments, build));
  }

  void alias(String name, String existing) {
    definitions.put(name, Objects.requireNonNull(definitions.get(existing)));
  }
}
