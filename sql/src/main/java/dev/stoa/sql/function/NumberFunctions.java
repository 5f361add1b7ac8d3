package dev.stoa.sql.function;

import static dev.stoa.core.expression.Expressions.call;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.DataType;
import java.util.List;

/** Arithmetic and the functions of numbers. */
final class NumberFunctions {
  private NumberFunctions() {}

  static void define(Functions functions) {
    functions.define("+", 1, 2, a -> a.count() == 1 ? a.number(0) : sum(Operator.ADD, a));
    functions.define(
        "-",
        1,
        2,
        a -> a.count() == 1 ? call(Operator.NEGATE, a.number(0)) : sum(Operator.SUBTRACT, a));
    for (Operator operator : List.of(Operator.MULTIPLY, Operator.DIVIDE, Operator.REMAINDER)) {
      functions.define(operator.symbol(), 2, a -> call(operator, a.all()));
    }
    functions.alias("MOD", "%");
    functions.define("ABS", 1, NumberFunctions::abs);
    functions.define(
        "ROUND",
        1,
        2,
        a ->
            call(
                Operator.ROUND,
                a.number(0),
                a.count() == 1 ? new Literal(DataType.INT, 0) : a.get(1)));
    functions.define("FLOOR", 1, a -> call(Operator.FLOOR, a.number(0)));
    functions.define("CEIL", 1, a -> call(Operator.CEIL, a.number(0)));
    functions.alias("CEILING", "CEIL");
    for (Operator operator :
        List.of(
            Operator.SQRT,
            Operator.LN,
            Operator.LOG10,
            Operator.EXP,
            Operator.SIN,
            Operator.COS,
            Operator.TAN,
            Operator.ASIN,
            Operator.ACOS,
            Operator.ATAN)) {
      functions.define(operator.name(), 1, a -> call(operator, a.allAs(DataType.DOUBLE)));
    }
    functions.define("POWER", 2, a -> call(Operator.POWER, a.allAs(DataType.DOUBLE)));
    functions.alias("POW", "POWER");
    functions.define("ATAN2", 2, a -> call(Operator.ATAN2, a.allAs(DataType.DOUBLE)));
    functions.define("PI", 0, a -> new Literal(DataType.DOUBLE, Math.PI));
    functions.define("SIGN", 1, a -> sign(a.number(0)));
    functions.define(
        "TRUNC",
        1,
        a ->
            call(
                Operator.CASE,
                compareWithZero(Operator.LESS, a.number(0)),
                call(Operator.CEIL, a.get(0)),
                call(Operator.FLOOR, a.get(0))));
  }

  private static Expression sum(Operator operator, Arguments arguments) {
    return arguments.type(0).isTemporal() || arguments.type(1).isTemporal()
        ? TimeFunctions.dateArithmetic(operator, arguments)
        : call(operator, arguments.all());
  }

  private static Expression abs(Arguments arguments) {
    Expression value = arguments.number(0);
    if (!value.type().isExactNumber()) {
      return call(Operator.ABS, value);
    }
    return call(
        Operator.CASE, compareWithZero(Operator.LESS, value), call(Operator.NEGATE, value), value);
  }

  private static Expression sign(Expression value) {
    return call(
        Operator.SUBTRACT,
        Expressions.cast(compareWithZero(Operator.GREATER, value), DataType.INT),
        Expressions.cast(compareWithZero(Operator.LESS, value), DataType.INT));
  }

  private static Expression compareWithZero(Operator comparison, Expression value) {
    return call(comparison, value, new Literal(DataType.INT, 0));
  }
}
