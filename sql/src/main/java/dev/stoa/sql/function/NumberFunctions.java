package dev.stoa.sql.function;

import static dev.stoa.core.expression.Expressions.call;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.List;
import java.util.function.DoublePredicate;
import java.util.function.DoubleUnaryOperator;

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
    functions.define("ROUND", 1, 2, NumberFunctions::round);
    functions.define("FLOOR", 1, a -> whole(a, RoundingMode.FLOOR, Math::floor));
    functions.define("CEIL", 1, a -> whole(a, RoundingMode.CEILING, Math::ceil));
    functions.alias("CEILING", "CEIL");
    functions.define("SQRT", 1, a -> real(a, x -> x < 0, Math::sqrt));
    functions.define("LN", 1, a -> real(a, x -> x <= 0, StrictMath::log));
    functions.define("LOG10", 1, a -> real(a, x -> x <= 0, StrictMath::log10));
    functions.define("EXP", 1, a -> real(a, x -> false, StrictMath::exp));
    functions.define(
        "POWER",
        2,
        a ->
            a.rowwise(
                DataType.DOUBLE,
                a.allAs(DataType.DOUBLE),
                v -> StrictMath.pow((Double) v.get(0), (Double) v.get(1))));
    functions.alias("POW", "POWER");
  }

  private static Expression sum(Operator operator, Arguments arguments) {
    return arguments.type(0).isTemporal() || arguments.type(1).isTemporal()
        ? TimeFunctions.dateArithmetic(operator, arguments)
        : call(operator, arguments.all());
  }

  private static Expression abs(Arguments arguments) {
    Expression value = arguments.number(0);
    if (!value.type().isExactNumber()) {
      return real(arguments, x -> false, Math::abs);
    }
    Expression negative = call(Operator.LESS, value, new Literal(DataType.INT, 0));
    return call(Operator.CASE, negative, call(Operator.NEGATE, value), value);
  }

  private static Expression round(Arguments arguments) {
    Expression value = arguments.number(0);
    Expression places = arguments.count() == 1 ? new Literal(DataType.INT, 0) : arguments.get(1);
    if (!(places instanceof Literal literal && literal.value() instanceof Integer digits)
        || digits < -Limits.DECIMAL_DIGITS
        || digits > Limits.DECIMAL_DIGITS) {
      throw Failure.invalidRequest("ROUND takes its digits as a whole number from -38 to 38.");
    }
    if (value.type().isExactNumber()) {
      return rescale(arguments, digits, RoundingMode.HALF_UP);
    }
    double factor = DataType.powerOfTen(Math.abs(digits)).doubleValue();
    return arguments.rowwise(
        DataType.DOUBLE,
        List.of(value, places),
        v -> {
          double x = (Double) v.get(0);
          double rounded =
              digits < 0 ? awayFromZero(x / factor) * factor : awayFromZero(x * factor) / factor;
          return Double.isFinite(rounded) ? rounded : x;
        });
  }

  private static double awayFromZero(double x) {
    double even = Math.rint(x);
    return Math.abs(x - even) == 0.5 ? x + Math.copySign(0.5, x) : even;
  }

  private static Expression whole(
      Arguments arguments, RoundingMode mode, DoubleUnaryOperator forDoubles) {
    return arguments.number(0).type().isExactNumber()
        ? rescale(arguments, 0, mode)
        : real(arguments, x -> false, forDoubles);
  }

  private static Expression rescale(Arguments arguments, int digits, RoundingMode mode) {
    DataType from = arguments.type(0);
    if (digits >= from.scale()) {
      return arguments.get(0);
    }
    DataType type =
        from.kind() == DataType.Kind.DECIMAL
            ? DataType.decimal(
                Math.min(from.precision() + (digits < 0 ? 1 : 0), Limits.DECIMAL_DIGITS),
                Math.max(digits, 0))
            : from;
    return arguments.rowwise(type, arguments.all(), v -> exact(v.get(0)).setScale(digits, mode));
  }

  private static BigDecimal exact(Object number) {
    return number instanceof BigDecimal decimal
        ? decimal
        : BigDecimal.valueOf(((Number) number).longValue());
  }

  private static Expression real(
      Arguments arguments, DoublePredicate undefined, DoubleUnaryOperator body) {
    return arguments.rowwise(
        DataType.DOUBLE,
        arguments.allAs(DataType.DOUBLE),
        v -> {
          double x = (Double) v.get(0);
          if (undefined.test(x)) {
            throw Failure.invalidValue("%s is not defined for %s.", arguments.function(), x);
          }
          return body.applyAsDouble(x);
        });
  }
}
