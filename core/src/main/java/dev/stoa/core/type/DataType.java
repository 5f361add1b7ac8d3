package dev.stoa.core.type;

import dev.stoa.core.error.Failure;
import java.math.BigInteger;
import java.time.LocalDate;
import java.util.stream.IntStream;

/** The type of a column or expression. Precision and scale are zero except in a DECIMAL. */
public record DataType(Kind kind, int precision, int scale) {
  /** The nine types. */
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

  /** How a type's values are held in vectors and pages. */
  public enum Storage {
    /** As whole numbers. Only a DECIMAL of over 18 digits can need more than 64 bits. */
    INTEGER,
    DOUBLE,
    BYTES
  }

  public static final DataType BOOLEAN = new DataType(Kind.BOOLEAN, 0, 0);
  public static final DataType INT = new DataType(Kind.INT, 0, 0);
  public static final DataType BIGINT = new DataType(Kind.BIGINT, 0, 0);
  public static final DataType DOUBLE = new DataType(Kind.DOUBLE, 0, 0);
  public static final DataType VARCHAR = new DataType(Kind.VARCHAR, 0, 0);
  public static final DataType VARBINARY = new DataType(Kind.VARBINARY, 0, 0);
  public static final DataType DATE = new DataType(Kind.DATE, 0, 0);
  public static final DataType TIMESTAMP = new DataType(Kind.TIMESTAMP, 0, 0);

  public static final long MICROS_PER_DAY = 86_400_000_000L;

  private static final int LONG_DIGITS = 18;
  private static final long FIRST_DAY = LocalDate.of(1, 1, 1).toEpochDay();
  private static final long LAST_DAY = LocalDate.of(9999, 12, 31).toEpochDay();
  private static final BigInteger[] POWERS_OF_TEN =
      IntStream.rangeClosed(0, Limits.DECIMAL_DIGITS)
          .mapToObj(BigInteger.TEN::pow)
          .toArray(BigInteger[]::new);

  public DataType {
    if (kind != Kind.DECIMAL && (precision != 0 || scale != 0)) {
      throw Failure.invalidRequest("%s takes no precision or scale.", kind);
    }
    if (kind == Kind.DECIMAL
        && (precision < 1 || precision > Limits.DECIMAL_DIGITS || scale < 0 || scale > precision)) {
      throw Failure.invalidRequest(
          "DECIMAL(%d,%d) is not a type: the precision must be 1 to %d, and the scale 0 to the precision.",
          precision, scale, Limits.DECIMAL_DIGITS);
    }
  }

  public static DataType decimal(int precision, int scale) {
    return new DataType(Kind.DECIMAL, precision, scale);
  }

  /** Returns ten to a power from 0 to 38. */
  public static BigInteger powerOfTen(int exponent) {
    return POWERS_OF_TEN[exponent];
  }

  public Storage storage() {
    return switch (kind) {
      case BOOLEAN, INT, BIGINT, DECIMAL, DATE, TIMESTAMP -> Storage.INTEGER;
      case DOUBLE -> Storage.DOUBLE;
      case VARCHAR, VARBINARY -> Storage.BYTES;
    };
  }

  /** Returns whether this is INT, BIGINT or a DECIMAL. */
  public boolean isExactNumber() {
    return kind == Kind.INT || kind == Kind.BIGINT || kind == Kind.DECIMAL;
  }

  public boolean isNumber() {
    return isExactNumber() || kind == Kind.DOUBLE;
  }

  /** Returns whether this is DATE or TIMESTAMP, which span the years 1 to 9999. */
  public boolean isTemporal() {
    return kind == Kind.DATE || kind == Kind.TIMESTAMP;
  }

  /** Returns whether a value may need more than 64 bits. */
  public boolean isWide() {
    return precision > LONG_DIGITS;
  }

  /** Returns whether a type stored as integers has a value that is stored as {@code stored}. */
  public boolean holds(long stored) {
    return switch (kind) {
      case BOOLEAN -> stored == 0 || stored == 1;
      case INT -> stored == (int) stored;
      case BIGINT -> true;
      case DECIMAL ->
          isWide()
              || (stored < powerOfTen(precision).longValue()
                  && stored > -powerOfTen(precision).longValue());
      case DATE -> stored >= FIRST_DAY && stored <= LAST_DAY;
      case TIMESTAMP ->
          stored >= FIRST_DAY * MICROS_PER_DAY && stored < (LAST_DAY + 1) * MICROS_PER_DAY;
      case DOUBLE, VARCHAR, VARBINARY -> false;
    };
  }

  /** As {@link #holds(long)}, for an integer of any size. */
  public boolean holds(BigInteger stored) {
    return stored.bitLength() < Long.SIZE
        ? holds(stored.longValue())
        : isWide() && stored.abs().compareTo(powerOfTen(precision)) < 0;
  }

  /** Returns the type as SQL spells it. */
  @Override
  public String toString() {
    return kind == Kind.DECIMAL ? "DECIMAL(" + precision + "," + scale + ")" : kind.name();
  }
}
