package dev.stoa.core.type;

import dev.stoa.core.error.Failure;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import org.jspecify.annotations.Nullable;

/**
 * A column of a table. Its id is positive and never reused; its name is only a label.
 *
 * @param defaultValue what an insert that does not name the column stores, in the form that {@link
 *     Values} gives it; null for none
 */
public record Column(
    int id, String name, DataType type, boolean nullable, @Nullable Object defaultValue) {
  /** Greater ids stand for values that are not stored, such as the oid. */
  private static final int MAX_ID = 1 << 30;

  public Column {
    Names.check("column", name);
    if (id < 1 || id > MAX_ID) {
      throw Failure.invalidRequest(
          "Column '%s' needs an id from 1 to %d, not %d.", name, MAX_ID, id);
    }
    if (defaultValue != null) {
      Vector value = Values.single(type, defaultValue);
      if (value instanceof BytesVector string && string.length(0) > Limits.DEFAULT_BYTES) {
        throw Failure.limitExceeded(
            "The default of column '%s' is over the limit of %d bytes.",
            name, Limits.DEFAULT_BYTES);
      }
      defaultValue = Values.get(type, value, 0);
    }
  }

  /** Makes a column that has no default. */
  public Column(int id, String name, DataType type, boolean nullable) {
    this(id, name, type, nullable, null);
  }

  public Column withId(int other) {
    return new Column(other, name, type, nullable, defaultValue);
  }

  public Column withName(String other) {
    return new Column(id, other, type, nullable, defaultValue);
  }

  public Column withNullable(boolean other) {
    return new Column(id, name, type, other, defaultValue);
  }

  /** Returns the default, or else NULL, for each of some rows. */
  public Vector defaults(int rows) {
    return Values.single(type, defaultValue).take(new int[rows], rows);
  }
}
