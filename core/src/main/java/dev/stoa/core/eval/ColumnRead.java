package dev.stoa.core.eval;

import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import org.jspecify.annotations.Nullable;

/** Fetches a column's values. Strings are not copied: the result holds codes or positions. */
final class ColumnRead extends Evaluator {
  private final int columnId;

  ColumnRead(int columnId) {
    this.columnId = columnId;
  }

  @Override
  Vector compute(Rows rows) {
    Vector column = rows.page().column(columnId);
    if (column instanceof IntegerVector integers) {
      return gather(integers, rows);
    }
    if (column instanceof DictionaryVector strings) {
      return new DictionaryVector(gather(strings.codes(), rows), strings.dictionary());
    }
    int count = rows.count();
    int[] positions = rows.positions();
    if (column instanceof PlainBytesVector strings) {
      long[] out = longs(count);
      for (int i = 0; i < count; i++) {
        out[i] = positions[i];
      }
      return new DictionaryVector(
          new LongVector(out, count, nulls(column, rows), 0, strings.size() - 1), strings);
    }
    if (column instanceof DoubleVector numbers) {
      double[] values = numbers.values();
      double[] out = doubles(count);
      for (int i = 0; i < count; i++) {
        out[i] = values[positions[i]];
      }
      return new DoubleVector(out, count, nulls(column, rows));
    }
    return column.take(positions, count);
  }

  private LongVector gather(IntegerVector column, Rows rows) {
    long[] out = longs(rows.count());
    column.gather(rows.positions(), rows.count(), out);
    return new LongVector(out, rows.count(), nulls(column, rows), column.min(), column.max());
  }

  private static long @Nullable [] nulls(Vector column, Rows rows) {
    return Bits.take(column.nulls(), rows.positions(), rows.count());
  }
}
