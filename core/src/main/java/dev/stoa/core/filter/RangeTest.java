package dev.stoa.core.filter;

import com.google.protobuf.ByteString;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.kernel.Kernels;
import dev.stoa.core.key.Cut;
import dev.stoa.core.key.ValueRange;
import dev.stoa.core.key.ValueRanges;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.WideVector;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.util.Arrays;

/**
 * An inclusive range of stored integers, or of the ranks of doubles; empty if {@code low > high}.
 */
final class RangeTest implements ValueTest {
  /** Beyond every stored value, whatever its type. */
  private static final BigInteger INFINITY = DataType.powerOfTen(Limits.DECIMAL_DIGITS);

  private static final BigInteger MIN_LONG = BigInteger.valueOf(Long.MIN_VALUE);
  private static final BigInteger MAX_LONG = BigInteger.valueOf(Long.MAX_VALUE);

  private final BigInteger low;
  private final BigInteger high;
  private final Bounds bounds;
  private final boolean hasLongs;
  private final long lowLong;
  private final long highLong;

  private RangeTest(BigInteger low, BigInteger high) {
    this.low = low;
    this.high = high;
    this.bounds =
        low.compareTo(high) > 0
            ? (lower, upper) -> Verdict.NONE
            : Bounds.between(form(low), form(high), true);
    this.hasLongs = low.max(MIN_LONG).compareTo(high.min(MAX_LONG)) <= 0;
    this.lowLong = low.max(MIN_LONG).longValue();
    this.highLong = high.min(MAX_LONG).longValue();
  }

  /** Returns the test of a comparison, other than NOT_EQUAL, of a column with a literal. */
  static RangeTest of(DataType column, Operator operator, Expression.Literal literal) {
    Vector value = literal.toVector();
    BigDecimal stored =
        value instanceof DoubleVector number
            ? BigDecimal.valueOf(DoubleVector.rank(number.get(0)))
            : new BigDecimal(WideVector.valueAt(value, 0), literal.type().scale() - column.scale());
    BigInteger floor = stored.setScale(0, RoundingMode.FLOOR).toBigIntegerExact();
    BigInteger ceiling = stored.setScale(0, RoundingMode.CEILING).toBigIntegerExact();
    return switch (operator) {
      case LESS -> new RangeTest(INFINITY.negate(), ceiling.subtract(BigInteger.ONE));
      case LESS_OR_EQUAL -> new RangeTest(INFINITY.negate(), floor);
      case GREATER -> new RangeTest(floor.add(BigInteger.ONE), INFINITY);
      case GREATER_OR_EQUAL -> new RangeTest(ceiling, INFINITY);
      default -> new RangeTest(ceiling, floor);
    };
  }

  RangeTest intersect(RangeTest other) {
    return new RangeTest(low.max(other.low), high.min(other.high));
  }

  @Override
  public Verdict judge(ByteString lower, ByteString upper) {
    return bounds.judge(lower, upper);
  }

  @Override
  public ValueRanges ranges() {
    return ValueRanges.of(
        new ValueRange(
            low.equals(INFINITY.negate()) ? Cut.LOWEST : Cut.before(form(low)),
            high.equals(INFINITY) ? Cut.HIGHEST : Cut.before(form(high)).next()));
  }

  @Override
  public void apply(Vector values, long[] mask) {
    if (values instanceof WideVector wide) {
      for (int row = 0; row < wide.size(); row++) {
        if (wide.get(row).compareTo(low) < 0 || wide.get(row).compareTo(high) > 0) {
          Bits.clear(mask, row);
        }
      }
    } else if (!hasLongs) {
      Arrays.fill(mask, 0);
    } else if (values instanceof DoubleVector numbers) {
      Kernels.best().keepDoubles(numbers.values(), numbers.size(), lowLong, highLong, mask);
    } else {
      Kernels.best().keepIntegers((IntegerVector) values, lowLong, highLong, mask);
    }
  }

  private static ByteString form(BigInteger value) {
    return Bounds.form(new WideVector(new BigInteger[] {value}, 1, null));
  }
}
