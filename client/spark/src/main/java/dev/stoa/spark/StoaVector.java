package dev.stoa.spark;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import java.math.BigDecimal;
import java.util.Objects;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.vectorized.ColumnVector;
import org.apache.spark.sql.vectorized.ColumnarArray;
import org.apache.spark.sql.vectorized.ColumnarMap;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Shows one of Stoa's vectors to Spark, without a copy. */
final class StoaVector extends ColumnVector {
  private final DataType stored;
  private final Vector vector;

  StoaVector(DataType stored, Vector vector) {
    super(SparkTypes.toSpark(stored));
    this.stored = stored;
    this.vector = vector;
  }

  /** Returns a value that is not NULL, in Spark's internal form. */
  Object get(int row) {
    return switch (stored.kind()) {
      case BOOLEAN -> getBoolean(row);
      case INT, DATE -> getInt(row);
      case BIGINT, TIMESTAMP -> getLong(row);
      case DOUBLE -> getDouble(row);
      case DECIMAL -> Objects.requireNonNull(getDecimal(row, stored.precision(), stored.scale()));
      case VARCHAR -> Objects.requireNonNull(getUTF8String(row));
      case VARBINARY -> Objects.requireNonNull(getBinary(row));
    };
  }

  @Override
  public boolean hasNull() {
    return vector.nulls() != null;
  }

  @Override
  public int numNulls() {
    return vector.nullCount();
  }

  @Override
  public boolean isNullAt(int row) {
    return vector.isNull(row);
  }

  @Override
  public boolean getBoolean(int row) {
    return getLong(row) != 0;
  }

  @Override
  public int getInt(int row) {
    return (int) getLong(row);
  }

  @Override
  public long getLong(int row) {
    return ((IntegerVector) vector).get(row);
  }

  @Override
  public double getDouble(int row) {
    return ((DoubleVector) vector).get(row);
  }

  @Override
  public @Nullable Decimal getDecimal(int row, int precision, int scale) {
    if (isNullAt(row)) {
      return null;
    }
    return precision <= Decimal.MAX_LONG_DIGITS()
        ? Decimal.createUnsafe(getLong(row), precision, scale)
        : Decimal.apply((BigDecimal) Values.get(stored, vector, row), precision, scale);
  }

  @Override
  public @Nullable UTF8String getUTF8String(int row) {
    BytesVector text = (BytesVector) vector;
    return isNullAt(row)
        ? null
        : UTF8String.fromBytes(text.data(), text.start(row), text.length(row));
  }

  @Override
  public byte @Nullable [] getBinary(int row) {
    return isNullAt(row) ? null : ((BytesVector) vector).get(row);
  }

  @Override
  public byte getByte(int row) {
    throw noSuchType();
  }

  @Override
  public short getShort(int row) {
    throw noSuchType();
  }

  @Override
  public float getFloat(int row) {
    throw noSuchType();
  }

  @Override
  public ColumnarArray getArray(int row) {
    throw noSuchType();
  }

  @Override
  public ColumnarMap getMap(int row) {
    throw noSuchType();
  }

  @Override
  public ColumnVector getChild(int ordinal) {
    throw noSuchType();
  }

  @Override
  public void close() {}

  private UnsupportedOperationException noSuchType() {
    return new UnsupportedOperationException("The column is a " + stored);
  }
}
