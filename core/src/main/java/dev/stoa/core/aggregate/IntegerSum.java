package dev.stoa.core.aggregate;

import dev.stoa.core.eval.Rows;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.core.vector.WideVector;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Sums unscaled integers. A sum never overflows; only the final result must fit its type. */
final class IntegerSum implements Accumulator {
  /** A batch of values within this cannot overflow a long. */
  private static final long SMALL = Long.MAX_VALUE / Rows.BUFFER_LENGTH;

  // A group's sum is sums + wraps * 2^64 + wide.
  private long[] sums = {};
  private long[] wraps = {};
  private final Map<Integer, BigInteger> wide = new HashMap<>();
  private boolean[] seen = {};

  @Override
  public void resize(int groups) {
    sums = Arrays.copyOf(sums, groups);
    wraps = Arrays.copyOf(wraps, groups);
    seen = Arrays.copyOf(seen, groups);
  }

  @Override
  public void add(int group, Vector values) {
    int size = values.size();
    if (!(values instanceof LongVector integers)
        || integers.min() < -SMALL
        || integers.max() > SMALL
        || size > Rows.BUFFER_LENGTH) {
      for (int row = 0; row < size; row++) {
        addRow(group, values, row);
      }
    } else if (values.nullCount() < size) {
      addLong(group, sum(integers.values(), size) - sumAt(integers.values(), values.nulls()));
    }
  }

  @Override
  public void add(int[] groups, Vector values) {
    if (values instanceof LongVector integers && values.nulls() == null) {
      long[] array = integers.values();
      for (int row = 0; row < values.size(); row++) {
        addLong(groups[row], array[row]);
      }
    } else {
      for (int row = 0; row < values.size(); row++) {
        addRow(groups[row], values, row);
      }
    }
  }

  private void addRow(int group, Vector values, int row) {
    if (values.isNull(row)) {
      return;
    }
    if (values instanceof IntegerVector integers) {
      addLong(group, integers.get(row));
    } else {
      wide.merge(group, ((WideVector) values).get(row), BigInteger::add);
      seen[group] = true;
    }
  }

  private void addLong(int group, long value) {
    long before = sums[group];
    long after = before + value;
    if (((before ^ after) & (value ^ after)) < 0) {
      wraps[group] += Long.signum(value);
    }
    sums[group] = after;
    seen[group] = true;
  }

  /** Keeps four sums, so that each addition need not wait for the one before. */
  private static long sum(long[] values, int size) {
    long first = 0;
    long second = 0;
    long third = 0;
    long fourth = 0;
    int row = 0;
    for (; row < size - 3; row += 4) {
      first += values[row];
      second += values[row + 1];
      third += values[row + 2];
      fourth += values[row + 3];
    }
    for (; row < size; row++) {
      first += values[row];
    }
    return first + second + third + fourth;
  }

  private static long sumAt(long[] values, long @Nullable [] rows) {
    long sum = 0;
    for (int word = 0; rows != null && word < rows.length; word++) {
      for (long bits = rows[word]; bits != 0; bits &= bits - 1) {
        sum += values[(word << 6) + Long.numberOfTrailingZeros(bits)];
      }
    }
    return sum;
  }

  @Override
  public Vector states(int from, int to) {
    VectorBuilder out = new VectorBuilder(DataType.BIGINT, to - from);
    for (int group = from; group < to; group++) {
      if (!seen[group]) {
        out.appendNull();
      } else if (wraps[group] == 0 && wide.isEmpty()) {
        out.appendLong(sums[group]);
      } else {
        out.appendWide(
            BigInteger.valueOf(wraps[group])
                .shiftLeft(Long.SIZE)
                .add(BigInteger.valueOf(sums[group]))
                .add(wide.getOrDefault(group, BigInteger.ZERO)));
      }
    }
    return out.build();
  }

  @Override
  public long heapBytes() {
    return 17L * sums.length + 144L * wide.size();
  }
}
