package dev.stoa.trojan.host;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A column of a user's table.
 *
 * @param attribute its position, from 1
 * @param type what holds its values exactly, if anything does
 * @param padding the length to which the host fills its text with blanks, or zero
 * @param narrow whether the host's arithmetic on it overflows before an INT's would
 */
public record HostColumn(
    int attribute,
    String name,
    @Nullable DataType type,
    Agreement agreement,
    int padding,
    boolean narrow) {

  /** How far the host compares the values as Stoa does. */
  public enum Agreement {
    NONE,
    EQUALITY,
    ORDER;

    public boolean covers(Agreement needed) {
      return compareTo(needed) >= 0;
    }
  }

  static HostColumn of(int attribute, String name, @Nullable DataType type) {
    return new HostColumn(attribute, name, type, Agreement.ORDER, 0, false);
  }

  static @Nullable DataType decimal(int precision, int scale) {
    return precision >= 1 && precision <= Limits.DECIMAL_DIGITS && scale >= 0 && scale <= precision
        ? DataType.decimal(precision, scale)
        : null;
  }

  /** Is only for a column that has a type. */
  public DataType storedType() {
    return Objects.requireNonNull(type);
  }

  public Expression.ColumnValue value() {
    return new Expression.ColumnValue(attribute, storedType());
  }
}
