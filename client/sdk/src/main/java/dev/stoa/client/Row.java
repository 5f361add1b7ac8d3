package dev.stoa.client;

import com.google.protobuf.ByteString;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * The values of one row, as the package's description lists them. It stays valid after its result
 * is closed. A getter fails if the column has another type, or is NULL and the getter primitive.
 */
public final class Row {
  private final Header header;
  private final List<@Nullable Object> values;

  Row(Header header, Batch batch, int row) {
    this.header = header;
    this.values = values(header.types(), batch, row);
  }

  @SuppressWarnings("NullAway") // It takes the JDK's wrapper for a list without nulls.
  static List<@Nullable Object> values(List<DataType> types, Batch batch, int row) {
    List<@Nullable Object> values = new ArrayList<>(types.size());
    for (int column = 0; column < types.size(); column++) {
      Object value = Values.get(types.get(column), batch.column(column), row);
      values.add(value instanceof ByteString bytes ? bytes.toByteArray() : value);
    }
    return Collections.unmodifiableList(values);
  }

  /** Returns the columns, in the order of the values. */
  public List<Column> columns() {
    return header.columns();
  }

  /** Returns all the values. */
  public List<@Nullable Object> values() {
    return values;
  }

  /** Returns the value at a position, counted from zero. */
  public @Nullable Object get(int position) {
    return values.get(position);
  }

  /** Returns the value of a column of any type. */
  public @Nullable Object get(String column) {
    return values.get(header.positionOf(column));
  }

  /** Returns whether a column is NULL. */
  public boolean isNull(String column) {
    return get(column) == null;
  }

  /** Returns a BOOLEAN. */
  public boolean getBoolean(String column) {
    return (Boolean) present(column, ColumnType.Kind.BOOLEAN);
  }

  /** Returns an INT. */
  public int getInt(String column) {
    return (Integer) present(column, ColumnType.Kind.INT);
  }

  /** Returns a BIGINT or an INT. */
  public long getLong(String column) {
    return get(column) instanceof Integer small
        ? small
        : (Long) present(column, ColumnType.Kind.BIGINT);
  }

  /** Returns a DOUBLE. */
  public double getDouble(String column) {
    return (Double) present(column, ColumnType.Kind.DOUBLE);
  }

  /** Returns a DECIMAL, at its column's scale. */
  public @Nullable BigDecimal getDecimal(String column) {
    return (BigDecimal) typed(column, ColumnType.Kind.DECIMAL);
  }

  /** Returns a VARCHAR. */
  public @Nullable String getString(String column) {
    return (String) typed(column, ColumnType.Kind.VARCHAR);
  }

  /** Returns a VARBINARY. */
  public byte @Nullable [] getBytes(String column) {
    return (byte[]) typed(column, ColumnType.Kind.VARBINARY);
  }

  /** Returns a DATE. */
  public @Nullable LocalDate getDate(String column) {
    return (LocalDate) typed(column, ColumnType.Kind.DATE);
  }

  /** Returns a TIMESTAMP. */
  public @Nullable LocalDateTime getTimestamp(String column) {
    return (LocalDateTime) typed(column, ColumnType.Kind.TIMESTAMP);
  }

  private Object present(String column, ColumnType.Kind kind) {
    Object value = get(column) == null ? null : typed(column, kind);
    if (value == null) {
      throw new InvalidValueException(
          "Column '%s' is NULL in this row. Ask isNull first.".formatted(column), null);
    }
    return value;
  }

  private @Nullable Object typed(String column, ColumnType.Kind kind) {
    int position = header.positionOf(column);
    ColumnType type = columns().get(position).type();
    if (type.kind() != kind) {
      throw Errors.invalidRequest("Column '%s' is %s, not %s.".formatted(column, type, kind));
    }
    return values.get(position);
  }

  @Override
  public String toString() {
    StringJoiner text = new StringJoiner(", ", "{", "}");
    for (int i = 0; i < values.size(); i++) {
      Object value = values.get(i);
      text.add(
          columns().get(i).name()
              + "="
              + (value instanceof byte[] bytes ? HexFormat.of().formatHex(bytes) : value));
    }
    return text.toString();
  }
}
