package dev.stoa.core.aggregate;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.LittleEndian;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/**
 * Sums doubles exactly and rounds once, at the end.
 *
 * <p>A group's sum is {@code high + low + rest}. The rounding error of each addition to {@code
 * high} is itself a double (Knuth's two-sum), and goes to {@code low}. Only where values span more
 * than about 100 bits does {@code low} round too; that error goes to {@code rest}, an integer count
 * of the least double. An infinite or NaN sum is kept in {@code high} alone.
 *
 * <p>A state is a string: {@code high} and {@code low}, little-endian, and then any {@code rest} in
 * big-endian two's complement.
 */
final class DoubleSum implements Accumulator {
  private static final int FRACTION_BITS = 52;
  private static final int LEAST_EXPONENT = Double.MIN_EXPONENT - FRACTION_BITS;
  private static final int PAIR_BYTES = 2 * Double.BYTES;

  private double[] high = {};
  private double[] low = {};
  private final Map<Integer, BigInteger> rest = new HashMap<>();
  private boolean[] seen = {};

  @Override
  public void resize(int groups) {
    high = Arrays.copyOf(high, groups);
    low = Arrays.copyOf(low, groups);
    seen = Arrays.copyOf(seen, groups);
  }

  @Override
  public void add(int group, Vector values) {
    for (int row = 0; row < values.size(); row++) {
      addRow(group, values, row);
    }
  }

  @Override
  public void add(int[] groups, Vector values) {
    for (int row = 0; row < values.size(); row++) {
      addRow(groups[row], values, row);
    }
  }

  private void addRow(int group, Vector values, int row) {
    if (values.isNull(row)) {
      return;
    }
    seen[group] = true;
    if (values instanceof DoubleVector numbers) {
      addDouble(group, numbers.get(row));
    } else {
      BytesVector states = (BytesVector) values;
      addDouble(group, part(states, row, 0));
      addDouble(group, part(states, row, 1));
      if (states.length(row) > PAIR_BYTES) {
        rest.merge(group, restOf(states, row), BigInteger::add);
      }
    }
  }

  private void addDouble(int group, double value) {
    double oldHigh = high[group];
    double newHigh = oldHigh + value;
    double error = roundingError(oldHigh, value, newHigh);
    double oldLow = low[group];
    double newLow = oldLow + error;
    double lost = roundingError(oldLow, error, newLow); // NaN if anything was not finite.
    if (lost == 0) {
      high[group] = newHigh;
      low[group] = newLow;
    } else if (Double.isFinite(value) && Double.isFinite(oldHigh)) {
      rest.merge(group, units(value), BigInteger::add);
    } else {
      high[group] = newHigh;
    }
  }

  private static double roundingError(double left, double right, double sum) {
    double rightPart = sum - left;
    return (left - (sum - rightPart)) + (right - rightPart);
  }

  @Override
  public Vector states(int from, int to) {
    VectorBuilder out = new VectorBuilder(DataType.VARBINARY, to - from);
    for (int group = from; group < to; group++) {
      if (!seen[group]) {
        out.appendNull();
        continue;
      }
      BigInteger remainder = rest.isEmpty() ? null : rest.get(group);
      byte[] tail = remainder == null ? new byte[0] : remainder.toByteArray();
      byte[] state = new byte[PAIR_BYTES + tail.length];
      ByteBuffer.wrap(state)
          .order(ByteOrder.LITTLE_ENDIAN)
          .putDouble(high[group])
          .putDouble(low[group])
          .put(tail);
      out.appendBytes(state, 0, state.length);
    }
    return out.build();
  }

  /** Returns the double nearest to the sum that a state holds. */
  static double round(BytesVector states, int row) {
    double highPart = part(states, row, 0);
    double lowPart = part(states, row, 1);
    if (states.length(row) == PAIR_BYTES || !Double.isFinite(highPart)) {
      return highPart + lowPart;
    }
    BigInteger sum = restOf(states, row).add(units(highPart)).add(units(lowPart));
    // Keep 62 bits, and in the last of them whether any others were set, to break ties rightly.
    BigInteger magnitude = sum.abs();
    int dropped = Math.max(0, magnitude.bitLength() - 62);
    long kept =
        magnitude.shiftRight(dropped).longValue()
            | (dropped > 0 && magnitude.getLowestSetBit() < dropped ? 1 : 0);
    return sum.signum() * Math.scalb((double) kept, dropped + LEAST_EXPONENT);
  }

  /** Returns a finite double as a multiple of the least one. */
  private static BigInteger units(double value) {
    int exponent = Math.max(Math.getExponent(value), Double.MIN_EXPONENT) - FRACTION_BITS;
    return BigInteger.valueOf((long) Math.scalb(value, -exponent))
        .shiftLeft(exponent - LEAST_EXPONENT);
  }

  private static double part(BytesVector states, int row, int index) {
    return Double.longBitsToDouble(
        LittleEndian.getLong(states.data(), states.start(row) + index * Double.BYTES));
  }

  private static BigInteger restOf(BytesVector states, int row) {
    return new BigInteger(
        states.data(), states.start(row) + PAIR_BYTES, states.length(row) - PAIR_BYTES);
  }

  @Override
  public long heapBytes() {
    return 17L * high.length + 400L * rest.size();
  }
}
