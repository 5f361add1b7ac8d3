package dev.stoa.formats.parquet;

import com.google.common.base.Utf8;
import com.google.common.math.LongMath;
import com.google.common.primitives.UnsignedLong;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.LocalDate;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.io.api.PrimitiveConverter;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.PrimitiveType;

/**
 * Collects the values of one column as a vector. One that Stoa cannot hold becomes NULL, with a
 * reason.
 */
final class ColumnValues extends PrimitiveConverter {
  private static final long JULIAN_DAY_OF_1970 = 2_440_588;
  private static final long NANOS_PER_MICRO = 1_000;

  /** Before these, Spark 2 and Hive count by another calendar and by local mean time. */
  private static final long FIRST_SAFE_DAY = LocalDate.of(1582, 10, 15).toEpochDay();

  private static final long FIRST_SAFE_MICROS =
      LocalDate.of(1900, 1, 1).toEpochDay() * DataType.MICROS_PER_DAY;

  private final DataType type;
  private final boolean oldCalendar;
  private final boolean unsigned;
  private final boolean isUuid;
  private final LogicalTypeAnnotation.TimeUnit unit;
  private final VectorBuilder out;
  private final Map<Integer, String> problems = new HashMap<>();

  ColumnValues(PrimitiveType field, DataType type, boolean oldCalendar) {
    LogicalTypeAnnotation meaning = field.getLogicalTypeAnnotation();
    this.type = type;
    this.oldCalendar = oldCalendar;
    this.unsigned =
        meaning instanceof LogicalTypeAnnotation.IntLogicalTypeAnnotation whole
            && !whole.isSigned();
    this.isUuid = meaning instanceof LogicalTypeAnnotation.UUIDLogicalTypeAnnotation;
    this.unit =
        meaning instanceof LogicalTypeAnnotation.TimestampLogicalTypeAnnotation time
            ? time.getUnit()
            : LogicalTypeAnnotation.TimeUnit.MICROS;
    this.out = new VectorBuilder(type);
  }

  void addNull() {
    out.appendNull();
  }

  long bytes() {
    return out.valueBytes();
  }

  /** Returns the reasons by row, and forgets them. */
  Map<Integer, String> takeProblems() {
    Map<Integer, String> taken = Map.copyOf(problems);
    problems.clear();
    return taken;
  }

  Vector takeVector() {
    return out.build();
  }

  @Override
  public void addBoolean(boolean value) {
    out.appendLong(value ? 1 : 0);
  }

  @Override
  public void addFloat(float value) {
    out.appendDouble(value);
  }

  @Override
  public void addDouble(double value) {
    out.appendDouble(value);
  }

  @Override
  public void addInt(int value) {
    addStored(unsigned ? Integer.toUnsignedLong(value) : value);
  }

  @Override
  public void addLong(long value) {
    if (unsigned) {
      out.appendWide(UnsignedLong.fromLongBits(value).bigIntegerValue());
    } else if (unit == LogicalTypeAnnotation.TimeUnit.NANOS) {
      addNanos(0, value);
    } else {
      addStored(
          unit == LogicalTypeAnnotation.TimeUnit.MILLIS
              ? LongMath.saturatedMultiply(value, 1_000)
              : value);
    }
  }

  @Override
  public void addBinary(Binary value) {
    ByteBuffer bytes = value.toByteBuffer();
    if (isUuid) {
      Values.append(out, new UUID(bytes.getLong(), bytes.getLong()).toString());
    } else if (type.equals(DataType.TIMESTAMP)) {
      long nanos = bytes.order(ByteOrder.LITTLE_ENDIAN).getLong();
      addNanos(
          LongMath.saturatedMultiply(bytes.getInt() - JULIAN_DAY_OF_1970, DataType.MICROS_PER_DAY),
          nanos);
    } else if (type.kind() == DataType.Kind.DECIMAL) {
      addWide(new BigInteger(value.getBytesUnsafe()));
    } else if (bytes.hasArray()) {
      addBytes(bytes.array(), bytes.arrayOffset() + bytes.position(), bytes.remaining());
    } else {
      addBytes(value.getBytes(), 0, value.length());
    }
  }

  private void addBytes(byte[] bytes, int start, int length) {
    if (length > Limits.CELL_BYTES) {
      refuse("the value is over the limit of 16 MiB.");
    } else if (type.equals(DataType.VARCHAR) && !Utf8.isWellFormed(bytes, start, length)) {
      refuse("the text is not UTF-8.");
    } else {
      out.appendBytes(bytes, start, length);
    }
  }

  private void addWide(BigInteger unscaled) {
    if (type.holds(unscaled)) {
      out.appendWide(unscaled);
    } else {
      refuse("the number has more digits than its type " + type + ".");
    }
  }

  private void addNanos(long micros, long nanos) {
    long whole = LongMath.saturatedAdd(micros, Math.floorDiv(nanos, NANOS_PER_MICRO));
    if (nanos % NANOS_PER_MICRO == 0) {
      addStored(whole);
    } else {
      refuse(
          "'"
              + Values.timestamp(whole).plusNanos(Math.floorMod(nanos, NANOS_PER_MICRO))
              + "' is finer than the microseconds of a TIMESTAMP.");
    }
  }

  private void addStored(long stored) {
    if (!type.holds(stored)) {
      refuse(
          type.isTemporal()
              ? "the time is not within the years 1 to 9999."
              : stored + " does not fit in " + type + ".");
    } else if (oldCalendar
        && type.isTemporal()
        && stored < (type.equals(DataType.DATE) ? FIRST_SAFE_DAY : FIRST_SAFE_MICROS)) {
      refuse(
          "so early a time is in Spark's legacy calendar. Write the file with its rebase modes set to CORRECTED.");
    } else {
      out.appendLong(stored);
    }
  }

  private void refuse(String problem) {
    problems.put(out.size(), problem);
    out.appendNull();
  }
}
