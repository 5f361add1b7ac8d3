package dev.stoa.client;

import com.google.protobuf.ByteString;
import dev.stoa.core.type.DataType;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A column of a table or of a result. Immutable. */
public final class Column {
  private final String name;
  private final ColumnType type;
  private final boolean nullable;
  private final @Nullable Object defaultValue;

  Column(dev.stoa.core.type.Column stored) {
    this(stored.name(), stored.type(), stored.nullable(), stored.defaultValue());
  }

  Column(String name, DataType type, boolean nullable) {
    this(name, type, nullable, null);
  }

  private Column(String name, DataType type, boolean nullable, @Nullable Object defaultValue) {
    this.name = Objects.requireNonNull(name, "name");
    this.type = new ColumnType(type);
    this.nullable = nullable;
    this.defaultValue = defaultValue;
  }

  /** Describes a column for a table to get. It may be NULL, and has no default. */
  public static Column of(String name, ColumnType type) {
    return new Column(name, type.dataType(), true);
  }

  /** Returns this column such that it refuses NULL. */
  public Column notNull() {
    return new Column(name, type.dataType(), false, defaultValue);
  }

  /**
   * Returns this column with a value for the new rows that do not name it.
   *
   * @throws InvalidValueException unless its type holds the value exactly
   */
  public Column withDefault(Object value) {
    Objects.requireNonNull(value, "value");
    return Errors.call(
        () -> new Column(new dev.stoa.core.type.Column(1, name, type.dataType(), nullable, value)));
  }

  /** Returns the name, in the case in which it was given. */
  public String name() {
    return name;
  }

  /** Returns the type of the values. */
  public ColumnType type() {
    return type;
  }

  /** Returns false if the column is known never to be NULL. */
  public boolean isNullable() {
    return nullable;
  }

  /** Returns what a new row gets if it does not name the column, unless that is NULL. */
  public Optional<Object> defaultValue() {
    return Optional.ofNullable(
        defaultValue instanceof ByteString bytes ? bytes.toByteArray() : defaultValue);
  }

  /** Returns the column as a table would store it, with the id 1. */
  dev.stoa.core.type.Column stored() {
    return new dev.stoa.core.type.Column(1, name, type.dataType(), nullable, defaultValue);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Column that
        && name.equals(that.name)
        && type.equals(that.type)
        && nullable == that.nullable
        && Objects.equals(defaultValue, that.defaultValue);
  }

  @Override
  public int hashCode() {
    return Objects.hash(name, type, nullable, defaultValue);
  }

  @Override
  public String toString() {
    return name + " " + type + (nullable ? "" : " NOT NULL");
  }
}
