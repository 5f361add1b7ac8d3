package dev.stoa.core.stripe;

import dev.stoa.core.encoding.Bounds;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.PackedVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.proto.format.ColumnConstant;
import dev.stoa.proto.format.Stripe;
import org.jspecify.annotations.Nullable;

/** Columns that have one value in every row of a stripe, and so need no chunk. */
public final class ConstantColumns {
  private ConstantColumns() {}

  /** Takes a long, wide, double or plain vector of one row, which is not NULL. */
  public static ColumnConstant of(int columnId, Vector value) {
    return ColumnConstant.newBuilder()
        .setColumnId(columnId)
        .setValue(BatchWire.write(value))
        .setStatistics(Bounds.of(value))
        .build();
  }

  static @Nullable ColumnConstant find(Stripe stripe, int columnId) {
    for (int i = 0; i < stripe.getConstantsCount(); i++) {
      if (stripe.getConstants(i).getColumnId() == columnId) {
        return stripe.getConstants(i);
      }
    }
    return null;
  }

  /** Returns the rows in the form that a decoded page would have. */
  static Vector page(ColumnConstant constant, DataType type, int rows) {
    return repeat(BatchWire.read(constant.getValue(), type, 1), rows);
  }

  /** Repeats the value of a vector that {@link #of} would take, without copying a string. */
  public static Vector repeat(Vector value, int rows) {
    if (value instanceof IntegerVector integer) {
      return PackedVector.constant(integer.get(0), rows);
    }
    return value instanceof PlainBytesVector string
        ? new DictionaryVector(PackedVector.constant(0, rows), string)
        : value.take(new int[rows], rows);
  }
}
