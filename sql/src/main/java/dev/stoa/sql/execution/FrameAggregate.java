package dev.stoa.sql.execution;

import dev.stoa.core.eval.Casts;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.key.ValueOrder;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.core.vector.WideVector;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * An aggregate of a range of rows that slides: each row enters and leaves it once. Sums are exact,
 * those of doubles too, so a value that has left changes nothing.
 */
final class FrameAggregate {
  private final Aggregate.Kind kind;
  private final Vector values;
  private final DataType type;

  /** The rows that may yet be the extreme, best first. */
  private final Deque<Integer> contenders = new ArrayDeque<>();

  private int start;
  private int end;
  private int count;
  private BigDecimal sum = BigDecimal.ZERO;
  private int notNumbers;
  private int infinities;
  private int negativeInfinities;

  /** The sum or the average, until the range moves. */
  private @Nullable Object result;

  FrameAggregate(Aggregate.Kind kind, Vector values, DataType type) {
    this.kind = kind;
    this.values = values;
    this.type = type;
  }

  /** Appends the aggregate of the rows from {@code from} up to but not including {@code to}. */
  void append(int from, int to, VectorBuilder out) {
    if (from < start || to < end || from >= end) {
      while (start < end) {
        change(start++, -1);
      }
      start = from;
      end = from;
    }
    while (start < from) {
      change(start++, -1);
    }
    while (end < to) {
      change(end++, 1);
    }
    if (kind == Aggregate.Kind.COUNT) {
      out.appendLong(count);
    } else if (count == 0) {
      out.appendNull();
    } else if (isExtreme()) {
      out.append(values, contenders.element());
    } else {
      result = result == null ? total() : result;
      Values.append(out, result);
    }
  }

  private boolean isExtreme() {
    return kind == Aggregate.Kind.MIN || kind == Aggregate.Kind.MAX;
  }

  private void change(int row, int sign) {
    if (values.isNull(row)) {
      return;
    }
    count += sign;
    result = null;
    if (isExtreme()) {
      contend(row, sign > 0);
    } else if (kind != Aggregate.Kind.COUNT) {
      add(row, sign);
    }
  }

  private void contend(int row, boolean enters) {
    if (enters) {
      int better = kind == Aggregate.Kind.MIN ? -1 : 1;
      while (!contenders.isEmpty()
          && Integer.signum(ValueOrder.compare(values, row, values, contenders.getLast()))
              == better) {
        contenders.removeLast();
      }
      contenders.addLast(row);
    } else if (contenders.element() == row) {
      contenders.removeFirst();
    }
  }

  private void add(int row, int sign) {
    BigDecimal term = BigDecimal.ZERO;
    if (!(values instanceof DoubleVector doubles)) {
      term = new BigDecimal(WideVector.valueAt(values, row), type.scale());
    } else if (Double.isFinite(doubles.get(row))) {
      term = new BigDecimal(doubles.get(row));
    } else if (Double.isNaN(doubles.get(row))) {
      notNumbers += sign;
    } else if (doubles.get(row) > 0) {
      infinities += sign;
    } else {
      negativeInfinities += sign;
    }
    sum = count == 0 ? BigDecimal.ZERO : sign > 0 ? sum.add(term) : sum.subtract(term);
  }

  private Object total() {
    int divisor = kind == Aggregate.Kind.AVG ? count : 1;
    if (type.isExactNumber()) {
      BigInteger[] unscaled = {sum.unscaledValue()};
      return kind == Aggregate.Kind.SUM
          ? sum
          : (Object) Casts.toDouble(new WideVector(unscaled, 1, null), 0, sum.scale(), divisor);
    }
    if (notNumbers > 0 || (infinities > 0 && negativeInfinities > 0)) {
      return Double.NaN;
    }
    if (infinities > 0 || negativeInfinities > 0) {
      return infinities > 0 ? Double.POSITIVE_INFINITY : Double.NEGATIVE_INFINITY;
    }
    return sum.doubleValue() / divisor;
  }
}
