package dev.stoa.core.eval;

import com.google.common.math.LongMath;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.core.vector.WideVector;
import java.math.BigDecimal;
import java.math.BigInteger;
import org.jspecify.annotations.Nullable;

/** Integer arithmetic on unscaled values, which is exact or fails. */
final class ExactArithmetic extends Evaluator {
  private final Operator operator;
  private final Evaluator left;
  private final Evaluator right;
  private final @Nullable DataType type;

  /** With no type, results of any size are allowed. */
  ExactArithmetic(Operator operator, Evaluator left, Evaluator right, @Nullable DataType type) {
    this.operator = operator;
    this.left = left;
    this.right = right;
    this.type = type;
  }

  /** Returns an evaluator of the operand's unscaled values with more decimal places. */
  static Evaluator addPlaces(Evaluator operand, int places) {
    if (places == 0) {
      return operand;
    }
    BigInteger factor = DataType.powerOfTen(places);
    if (operand instanceof Constant constant && !constant.value().isNull(0)) {
      return Constant.of(WideVector.valueAt(constant.value(), 0).multiply(factor));
    }
    return new ExactArithmetic(Operator.MULTIPLY, operand, Constant.of(factor), null);
  }

  @Override
  Vector compute(Rows rows) {
    Vector a = left.evaluate(rows);
    Vector b = right.evaluate(rows);
    long[] nulls = Bits.union(a.nulls(), b.nulls(), a.size());
    if (a instanceof LongVector x && b instanceof LongVector y) {
      LongVector result = withinBounds(x, y, nulls);
      result = result == null ? rowByRow(x, y, nulls) : result;
      if (result != null) {
        return result;
      }
    }
    return widely(a, b, nulls);
  }

  /** Computes with no checks, if the operands' bounds prove that none could fail. */
  private @Nullable LongVector withinBounds(LongVector x, LongVector y, long @Nullable [] nulls) {
    if (operator == Operator.DIVIDE || operator == Operator.REMAINDER) {
      return null;
    }
    // These operators take their extremes at the corners. Saturation keeps an overflow visible.
    long lowLow = saturated(x.min(), y.min());
    long lowHigh = saturated(x.min(), y.max());
    long highLow = saturated(x.max(), y.min());
    long highHigh = saturated(x.max(), y.max());
    long min = Math.min(Math.min(lowLow, lowHigh), Math.min(highLow, highHigh));
    long max = Math.max(Math.max(lowLow, lowHigh), Math.max(highLow, highHigh));
    if (!fits(min) || !fits(max)) {
      return null;
    }
    int size = x.size();
    long[] out = longs(size);
    switch (operator) {
      case ADD -> add(x.values(), y.values(), out, size);
      case SUBTRACT -> subtract(x.values(), y.values(), out, size);
      default -> multiply(x.values(), y.values(), out, size);
    }
    return new LongVector(out, size, nulls, min, max);
  }

  /** Computes in 64 bits, and gives up at the first row that may need more or is an error. */
  private @Nullable LongVector rowByRow(LongVector x, LongVector y, long @Nullable [] nulls) {
    int size = x.size();
    long[] out = longs(size);
    for (int row = 0; row < size; row++) {
      if (nulls == null || !Bits.get(nulls, row)) {
        out[row] = saturated(x.get(row), y.get(row));
        if (!fits(out[row])) {
          return null;
        }
      }
    }
    return LongVector.of(out, size, nulls);
  }

  private Vector widely(Vector a, Vector b, long @Nullable [] nulls) {
    VectorBuilder out = new VectorBuilder(DataType.BIGINT, a.size());
    for (int row = 0; row < a.size(); row++) {
      if (nulls != null && Bits.get(nulls, row)) {
        out.appendNull();
        continue;
      }
      BigInteger result = exactly(WideVector.valueAt(a, row), WideVector.valueAt(b, row));
      if (type != null && !type.holds(result)) {
        throw Failure.invalidValue(
            "Overflow: %s gives %s, which does not fit in %s. Cast an operand to a wider type.",
            operator.symbol(), new BigDecimal(result, type.scale()).toPlainString(), type);
      }
      out.appendWide(result);
    }
    return out.build();
  }

  private boolean fits(long result) {
    return result != Long.MIN_VALUE
        && result != Long.MAX_VALUE
        && (type == null || type.holds(result));
  }

  /** Returns the result, or an extreme long if there may be none in 64 bits. */
  private long saturated(long x, long y) {
    return switch (operator) {
      case ADD -> LongMath.saturatedAdd(x, y);
      case SUBTRACT -> LongMath.saturatedSubtract(x, y);
      case MULTIPLY -> LongMath.saturatedMultiply(x, y);
      case DIVIDE -> y == 0 ? Long.MIN_VALUE : x / y;
      default -> y == 0 ? Long.MIN_VALUE : x % y;
    };
  }

  private BigInteger exactly(BigInteger x, BigInteger y) {
    return switch (operator) {
      case ADD -> x.add(y);
      case SUBTRACT -> x.subtract(y);
      case MULTIPLY -> x.multiply(y);
      default -> {
        if (y.signum() == 0) {
          throw divisionByZero();
        }
        yield operator == Operator.DIVIDE ? x.divide(y) : x.remainder(y);
      }
    };
  }

  static Failure divisionByZero() {
    return Failure.invalidValue("Division by zero.");
  }

  private static void add(long[] x, long[] y, long[] out, int size) {
    for (int row = 0; row < size; row++) {
      out[row] = x[row] + y[row];
    }
  }

  private static void subtract(long[] x, long[] y, long[] out, int size) {
    for (int row = 0; row < size; row++) {
      out[row] = x[row] - y[row];
    }
  }

  private static void multiply(long[] x, long[] y, long[] out, int size) {
    for (int row = 0; row < size; row++) {
      out[row] = x[row] * y[row];
    }
  }
}
