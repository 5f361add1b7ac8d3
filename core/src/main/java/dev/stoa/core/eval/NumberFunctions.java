package dev.stoa.core.eval;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.DataType;
import java.math.RoundingMode;
import java.util.List;
import java.util.function.DoublePredicate;
import java.util.function.DoubleUnaryOperator;
import java.util.function.Function;

/** The functions of numbers. They give the same bits on every machine. */
final class NumberFunctions {
  private NumberFunctions() {}

  static Function<List<Object>, Object> of(Operator operator) {
    return switch (operator) {
      case ABS -> real(operator, x -> false, Math::abs);
      case SQRT -> real(operator, x -> x < 0, Math::sqrt);
      case LN -> real(operator, x -> x <= 0, StrictMath::log);
      case LOG10 -> real(operator, x -> x <= 0, StrictMath::log10);
      case EXP -> real(operator, x -> false, StrictMath::exp);
      case POWER -> v -> StrictMath.pow((Double) v.get(0), (Double) v.get(1));
      case SIN -> real(operator, Double::isInfinite, StrictMath::sin);
      case COS -> real(operator, Double::isInfinite, StrictMath::cos);
      case TAN -> real(operator, Double::isInfinite, StrictMath::tan);
      case ASIN -> real(operator, x -> Math.abs(x) > 1, StrictMath::asin);
      case ACOS -> real(operator, x -> Math.abs(x) > 1, StrictMath::acos);
      case ATAN -> real(operator, x -> false, StrictMath::atan);
      case ATAN2 -> v -> StrictMath.atan2((Double) v.get(0), (Double) v.get(1));
      case FLOOR -> v -> whole(v.get(0), RoundingMode.FLOOR, Math::floor);
      case CEIL -> v -> whole(v.get(0), RoundingMode.CEILING, Math::ceil);
      case ROUND -> v -> round(v.get(0), (Integer) v.get(1));
      default -> throw new IllegalArgumentException(operator + " is not a function of numbers");
    };
  }

  private static Function<List<Object>, Object> real(
      Operator operator, DoublePredicate undefined, DoubleUnaryOperator body) {
    return values -> {
      double x = (Double) values.get(0);
      if (undefined.test(x)) {
        throw Failure.invalidValue("%s is not defined for %s.", operator, x);
      }
      return body.applyAsDouble(x);
    };
  }

  private static Object whole(Object number, RoundingMode mode, DoubleUnaryOperator forDoubles) {
    if (number instanceof Double x) {
      return forDoubles.applyAsDouble(x);
    }
    return Casts.toDecimal(number).setScale(0, mode);
  }

  private static Object round(Object number, int digits) {
    if (!(number instanceof Double x)) {
      return Casts.toDecimal(number).setScale(digits, RoundingMode.HALF_UP);
    }
    double factor = DataType.powerOfTen(Math.abs(digits)).doubleValue();
    double rounded =
        digits < 0 ? awayFromZero(x / factor) * factor : awayFromZero(x * factor) / factor;
    return Double.isFinite(rounded) ? rounded : x;
  }

  private static double awayFromZero(double x) {
    double even = Math.rint(x);
    return Math.abs(x - even) == 0.5 ? x + Math.copySign(0.5, x) : even;
  }
}
