package dev.stoa.client;

import dev.stoa.core.type.DataType;
import org.jspecify.annotations.Nullable;

/** The type of a column. Immutable. */
public final class ColumnType {
  /** The types, without precision and scale. Releases may add more. */
  public enum Kind {
    BOOLEAN,
    INT,
    BIGINT,
    DOUBLE,
    DECIMAL,
    VARCHAR,
    VARBINARY,
    DATE,
    TIMESTAMP
  }

  /** True or false. */
  public static final ColumnType BOOLEAN = new ColumnType(DataType.BOOLEAN);

  /** A signed 32-bit integer. */
  public static final ColumnType INT = new ColumnType(DataType.INT);

  /** A signed 64-bit integer. */
  public static final ColumnType BIGINT = new ColumnType(DataType.BIGINT);

  /** A 64-bit floating-point number. NaN equals itself and sorts last. */
  public static final ColumnType DOUBLE = new ColumnType(DataType.DOUBLE);

  /** Unicode text of up to 16 MiB, ordered by its UTF-8 bytes. */
  public static final ColumnType VARCHAR = new ColumnType(DataType.VARCHAR);

  /** Up to 16 MiB of bytes. */
  public static final ColumnType VARBINARY = new ColumnType(DataType.VARBINARY);

  /** A day in the years 1 to 9999. */
  public static final ColumnType DATE = new ColumnType(DataType.DATE);

  /** A day and a time, to the microsecond and without a zone. */
  public static final ColumnType TIMESTAMP = new ColumnType(DataType.TIMESTAMP);

  private final DataType type;

  ColumnType(DataType type) {
    this.type = type;
  }

  /** An exact number of up to 38 digits, of which {@code scale} follow the point. */
  public static ColumnType decimal(int precision, int scale) {
    return Errors.call(() -> new ColumnType(DataType.decimal(precision, scale)));
  }

  /** Returns which of the types this is. */
  public Kind kind() {
    return Kind.valueOf(type.kind().name());
  }

  /** Returns the digits of a DECIMAL, and zero for another type. */
  public int precision() {
    return type.precision();
  }

  /** Returns the decimal places of a DECIMAL, and zero for another type. */
  public int scale() {
    return type.scale();
  }

  DataType dataType() {
    return type;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ColumnType that && type.equals(that.type);
  }

  @Override
  public int hashCode() {
    return type.hashCode();
  }

  /** Returns the type as SQL spells it. */
  @Override
  public String toString() {
    return type.toString();
  }
}
