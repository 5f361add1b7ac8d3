package dev.stoa.core.eval;

import dev.stoa.core.error.Failure;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.DataType.Kind;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.core.vector.WideVector;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;

/** Conversions between types. */
public final class Casts {
  /** Doubles hold every integer up to this, so dividing two such rounds only once. */
  private static final long EXACT_IN_DOUBLE = 1L << 53;

  private static final int MAX_LONG_SCALE = 18;

  private Casts() {}

  /** Returns an {@code Integer}, {@code Long} or {@code BigDecimal} as a decimal. */
  public static BigDecimal toDecimal(Object exactNumber) {
    return exactNumber instanceof BigDecimal decimal
        ? decimal
        : BigDecimal.valueOf(((Number) exactNumber).longValue());
  }

  /** Returns the double nearest to a row's exact number divided by a positive divisor. */
  public static double toDouble(Vector unscaled, int row, int scale, long divisor) {
    if (unscaled instanceof IntegerVector integers && scale <= MAX_LONG_SCALE) {
      long value = integers.get(row);
      long power = DataType.powerOfTen(scale).longValue();
      double denominator = (double) power * divisor;
      if (value > -EXACT_IN_DOUBLE
          && value < EXACT_IN_DOUBLE
          && denominator < (double) EXACT_IN_DOUBLE) {
        return value / denominator;
      }
    }
    BigDecimal value = new BigDecimal(WideVector.valueAt(unscaled, row), scale);
    return (divisor == 1
            ? value
            : value.divide(BigDecimal.valueOf(divisor), MathContext.DECIMAL128))
        .doubleValue();
  }

  static Evaluator compile(Evaluator operand, DataType from, DataType to) {
    if (from.isExactNumber() && to.isExactNumber() && from.scale() <= to.scale()) {
      return new Unary(
          ExactArithmetic.addPlaces(operand, to.scale() - from.scale()),
          values -> checked(values, to));
    }
    return new Unary(operand, values -> convert(values, from, to));
  }

  /** Returns the same unscaled values, if the type holds them all. */
  public static Vector checked(Vector values, DataType type) {
    if (values instanceof IntegerVector integers
        && type.holds(integers.min())
        && type.holds(integers.max())) {
      return values;
    }
    VectorBuilder out = new VectorBuilder(type, values.size());
    for (int row = 0; row < values.size(); row++) {
      if (values.isNull(row)) {
        out.appendNull();
      } else {
        Values.append(out, new BigDecimal(WideVector.valueAt(values, row), type.scale()));
      }
    }
    return out.build();
  }

  private static Vector convert(Vector values, DataType from, DataType to) {
    int size = values.size();
    if (from.isExactNumber() && to.kind() == Kind.DOUBLE) {
      double[] out = new double[size];
      for (int row = 0; row < size; row++) {
        out[row] = toDouble(values, row, from.scale(), 1);
      }
      return new DoubleVector(out, size, values.nulls());
    }
    if (from.isTemporal() && to.isTemporal()) {
      LongVector times = (LongVector) values;
      return Unary.map(
          size,
          values.nulls(),
          to.kind() == Kind.DATE
              ? row -> Math.floorDiv(times.get(row), DataType.MICROS_PER_DAY)
              : row -> times.get(row) * DataType.MICROS_PER_DAY);
    }
    VectorBuilder out = new VectorBuilder(to, size);
    for (int row = 0; row < size; row++) {
      Object value = Values.get(from, values, row);
      Values.append(out, value == null ? null : convertOne(value, from, to));
    }
    return out.build();
  }

  private static Object convertOne(Object value, DataType from, DataType to) {
    if (to.kind() == Kind.VARCHAR) {
      return ValueText.format(from, value);
    }
    if (value instanceof String text) {
      return ValueText.parse(to, to.kind() == Kind.VARBINARY ? text : text.strip());
    }
    if (value instanceof Boolean flag) {
      return flag ? 1 : 0;
    }
    if (to.kind() == Kind.BOOLEAN) {
      return ((Number) value).longValue() != 0;
    }
    if (value instanceof Double number && !Double.isFinite(number)) {
      throw Failure.invalidValue("%s does not fit in %s.", number, to);
    }
    BigDecimal exact = value instanceof Double number ? fromDouble(number) : toDecimal(value);
    return exact.setScale(to.scale(), RoundingMode.HALF_UP);
  }

  /** Takes the digits that the double prints as, so that 0.1 does not gain a tail. */
  private static BigDecimal fromDouble(double number) {
    return number == Math.rint(number)
        ? new BigDecimal(number)
        : new BigDecimal(ValueText.format(DataType.DOUBLE, number));
  }
}
