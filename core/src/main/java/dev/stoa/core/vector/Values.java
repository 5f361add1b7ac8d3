package dev.stoa.core.vector;

import com.google.common.base.Utf8;
import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.proto.api.ErrorCode;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Single values as Java objects: {@code Boolean}, {@code Integer}, {@code Long}, {@code Double},
 * {@code BigDecimal}, {@code String}, {@code ByteString}, {@code LocalDate} and {@code
 * LocalDateTime}, with null for NULL.
 */
public final class Values {
  private static final long MICROS_PER_SECOND = 1_000_000;
  private static final int NANOS_PER_MICRO = 1_000;

  private Values() {}

  public static @Nullable Object get(DataType type, Vector vector, int row) {
    if (vector.isNull(row)) {
      return null;
    }
    return switch (type.kind()) {
      case BOOLEAN -> integer(vector, row) != 0;
      case INT -> (int) integer(vector, row);
      case BIGINT -> integer(vector, row);
      case DOUBLE -> ((DoubleVector) vector).get(row);
      case DECIMAL ->
          vector instanceof WideVector wide
              ? new BigDecimal(wide.get(row), type.scale())
              : BigDecimal.valueOf(integer(vector, row), type.scale());
      case VARCHAR -> {
        BytesVector text = (BytesVector) vector;
        yield new String(text.data(), text.start(row), text.length(row), StandardCharsets.UTF_8);
      }
      case VARBINARY -> UnsafeByteOperations.unsafeWrap(((BytesVector) vector).get(row));
      case DATE -> LocalDate.ofEpochDay(integer(vector, row));
      case TIMESTAMP -> timestamp(integer(vector, row));
    };
  }

  /** Returns one row of a batch. */
  public static List<@Nullable Object> row(List<DataType> types, Batch batch, int row) {
    List<@Nullable Object> values = new ArrayList<>(types.size());
    for (int column = 0; column < types.size(); column++) {
      values.add(get(types.get(column), batch.column(column), row));
    }
    return values;
  }

  /** Returns a vector of one row, by the rules of {@link #append}. */
  public static Vector single(DataType type, @Nullable Object value) {
    VectorBuilder builder = new VectorBuilder(type, 1);
    append(builder, value);
    return builder.build();
  }

  /**
   * Appends a value if the builder's type holds it exactly, and fails otherwise. Any exact number
   * may stand for another, and a {@code byte[]} for a {@code ByteString}.
   */
  public static void append(VectorBuilder builder, @Nullable Object value) {
    DataType type = builder.type();
    DataType.Kind kind = type.kind();
    if (value == null) {
      builder.appendNull();
    } else if (kind == DataType.Kind.BOOLEAN && value instanceof Boolean flag) {
      builder.appendLong(flag ? 1 : 0);
    } else if (type.isExactNumber() && value instanceof Number number) {
      appendExact(builder, number);
    } else if (kind == DataType.Kind.DOUBLE
        && (value instanceof Double || value instanceof Float || value instanceof Integer)) {
      builder.appendDouble(((Number) value).doubleValue());
    } else if (kind == DataType.Kind.VARCHAR && value instanceof String text) {
      appendBytes(builder, utf8(text));
    } else if (kind == DataType.Kind.VARBINARY && value instanceof ByteString bytes) {
      appendBytes(builder, bytes.toByteArray());
    } else if (kind == DataType.Kind.VARBINARY && value instanceof byte[] bytes) {
      appendBytes(builder, bytes);
    } else if (kind == DataType.Kind.DATE && value instanceof LocalDate date) {
      appendChecked(builder, date.toEpochDay(), value);
    } else if (kind == DataType.Kind.TIMESTAMP && value instanceof LocalDateTime time) {
      appendChecked(builder, micros(time), value);
    } else {
      throw wrongClass(type, value);
    }
  }

  public static LocalDateTime timestamp(long micros) {
    return LocalDateTime.ofEpochSecond(
        Math.floorDiv(micros, MICROS_PER_SECOND),
        (int) Math.floorMod(micros, MICROS_PER_SECOND) * NANOS_PER_MICRO,
        ZoneOffset.UTC);
  }

  /** Returns the stored form of a timestamp; fails if it is out of range or too fine. */
  @SuppressWarnings("JavaLocalDateTimeGetNano") // toEpochSecond supplies the seconds.
  public static long micros(LocalDateTime time) {
    if (time.getNano() % NANOS_PER_MICRO != 0
        || !DataType.DATE.holds(time.toLocalDate().toEpochDay())) {
      throw doesNotFit(DataType.TIMESTAMP, time);
    }
    return time.toEpochSecond(ZoneOffset.UTC) * MICROS_PER_SECOND
        + time.getNano() / NANOS_PER_MICRO;
  }

  private static void appendExact(VectorBuilder builder, Number number) {
    DataType type = builder.type();
    boolean primitive =
        number instanceof Long
            || number instanceof Integer
            || number instanceof Short
            || number instanceof Byte;
    if (primitive && type.scale() == 0) {
      appendChecked(builder, number.longValue(), number);
      return;
    }
    BigDecimal exact;
    if (primitive) {
      exact = BigDecimal.valueOf(number.longValue());
    } else if (number instanceof BigDecimal decimal) {
      exact = decimal.scale() == type.scale() ? decimal : decimal.stripTrailingZeros();
    } else if (number instanceof BigInteger integer) {
      exact = new BigDecimal(integer);
    } else {
      throw wrongClass(type, number);
    }
    if (exact.scale() > type.scale() || exact.scale() < -Limits.DECIMAL_DIGITS) {
      throw doesNotFit(type, number);
    }
    BigInteger unscaled = exact.setScale(type.scale(), RoundingMode.UNNECESSARY).unscaledValue();
    if (!type.holds(unscaled)) {
      throw doesNotFit(type, number);
    }
    builder.appendWide(unscaled);
  }

  private static void appendChecked(VectorBuilder builder, long stored, Object value) {
    if (!builder.type().holds(stored)) {
      throw doesNotFit(builder.type(), value);
    }
    builder.appendLong(stored);
  }

  private static void appendBytes(VectorBuilder builder, byte[] bytes) {
    builder.appendBytes(bytes, 0, bytes.length);
  }

  private static byte[] utf8(String text) {
    try {
      int unused = Utf8.encodedLength(text);
    } catch (IllegalArgumentException e) { // getBytes would put a question mark in its place.
      throw Failure.causedBy(
          e, ErrorCode.INVALID_VALUE, "The text is not Unicode. %s.", e.getMessage());
    }
    return text.getBytes(StandardCharsets.UTF_8);
  }

  private static long integer(Vector vector, int row) {
    return vector instanceof WideVector wide
        ? wide.get(row).longValueExact()
        : ((IntegerVector) vector).get(row);
  }

  private static Failure doesNotFit(DataType type, Object value) {
    return Failure.invalidValue("%s does not fit in %s.", value, type);
  }

  private static Failure wrongClass(DataType type, Object value) {
    return Failure.invalidValue(
        "A %s is not a value of type %s.", value.getClass().getSimpleName(), type);
  }
}
