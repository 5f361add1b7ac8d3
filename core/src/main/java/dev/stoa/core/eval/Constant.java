package dev.stoa.core.eval;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import java.math.BigInteger;

/** Repeats one value. */
final class Constant extends Evaluator {
  private final Vector value;
  private Vector repeated;

  /** The value is a long, wide, double or plain vector of one row. */
  Constant(Vector value) {
    this.value = value;
    this.repeated = repeat(0);
  }

  static Constant of(BigInteger value) {
    VectorBuilder builder = new VectorBuilder(DataType.BIGINT);
    builder.appendWide(value);
    return new Constant(builder.build());
  }

  Vector value() {
    return value;
  }

  @Override
  Vector compute(Rows rows) {
    int count = rows.count();
    if (repeated.size() < count) {
      repeated = repeat(capacityFor(count));
    }
    long[] nulls = value.isNull(0) ? Bits.all(count) : null;
    if (repeated instanceof LongVector integers) {
      LongVector prefix =
          new LongVector(integers.values(), count, nulls, integers.min(), integers.max());
      return value instanceof PlainBytesVector string
          ? new DictionaryVector(prefix, string)
          : prefix;
    }
    return repeated instanceof DoubleVector numbers
        ? new DoubleVector(numbers.values(), count, nulls)
        : repeat(count);
  }

  /** A string is repeated as the code 0. */
  private Vector repeat(int count) {
    return value instanceof BytesVector
        ? new LongVector(new long[count], count, null, 0, 0)
        : value.take(new int[count], count);
  }
}
