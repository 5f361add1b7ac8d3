package dev.stoa.client;

import dev.stoa.core.type.DataType;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A column of a table or of a result. Immutable. */
public final class Column {
  private final String name;
  private final ColumnType type;
  private final boolean nullable;

  Column(String name, DataType type, boolean nullable) {
    this.name = Objects.requireNonNull(name, "name");
    this.type = new ColumnType(type);
    this.nullable = nullable;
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

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Column that
        && name.equals(that.name)
        && type.equals(that.type)
        && nullable == that.nullable;
  }

  @Override
  public int hashCode() {
    return Objects.hash(name, type, nullable);
  }

  @Override
  public String toString() {
    return name + " " + type + (nullable ? "" : " NOT NULL");
  }
}
