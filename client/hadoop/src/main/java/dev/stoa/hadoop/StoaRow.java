package dev.stoa.hadoop;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.protobuf.ByteString;
import dev.stoa.core.type.Names;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.io.Writable;
import org.apache.hadoop.io.WritableUtils;
import org.jspecify.annotations.Nullable;

/**
 * Values by column name. Names match without regard to case. A value is null or a {@code Boolean},
 * {@code Integer}, {@code Long}, {@code Double}, {@code BigDecimal}, {@code String}, {@code
 * byte[]}, {@code LocalDate} or {@code LocalDateTime}. Not thread-safe.
 */
public final class StoaRow implements Writable {
  /** By position, which is written before a value. */
  private static final List<Class<?>> CLASSES =
      List.of(
          Boolean.class,
          Integer.class,
          Long.class,
          Double.class,
          BigDecimal.class,
          String.class,
          byte[].class,
          LocalDate.class,
          LocalDateTime.class);

  private static final int NULL = -1;

  private List<String> names;
  private Map<String, Integer> positions;
  private final List<@Nullable Object> values = new ArrayList<>();

  /**
   * Whether other rows have the same names and positions, so that they must be copied to be
   * changed.
   */
  private boolean shared;

  /** Makes a row without columns. */
  public StoaRow() {
    names = new ArrayList<>();
    positions = new HashMap<>();
  }

  /** Makes a row with another's columns. */
  StoaRow(StoaRow like, List<? extends @Nullable Object> given) {
    names = like.names;
    positions = like.positions;
    shared = true;
    given.forEach(
        value -> values.add(value instanceof ByteString bytes ? bytes.toByteArray() : value));
  }

  /** Returns the names, in the order in which they were read or set. */
  public List<String> columns() {
    return Collections.unmodifiableList(names);
  }

  /**
   * Returns a value.
   *
   * @throws IllegalArgumentException if the row has no such column
   */
  public @Nullable Object get(String column) {
    Integer position = positions.get(Names.fold(column));
    if (position == null) {
      throw new IllegalArgumentException(
          "The row has no column '" + column + "'. It has " + names + ".");
    }
    return values.get(position);
  }

  /**
   * Sets a value, and adds the column if the row lacks it.
   *
   * @throws IllegalArgumentException if the value is of another class than those above
   */
  @CanIgnoreReturnValue
  public StoaRow set(String column, @Nullable Object value) {
    if (value != null && kindOf(value) == NULL) {
      throw new IllegalArgumentException(
          "Column '" + column + "' cannot take a " + value.getClass().getName() + ".");
    }
    Integer position = positions.get(Names.fold(column));
    if (position != null) {
      values.set(position, value);
      return this;
    }
    if (shared) {
      names = new ArrayList<>(names);
      positions = new HashMap<>(positions);
      shared = false;
    }
    positions.put(Names.fold(column), names.size());
    names.add(column);
    values.add(value);
    return this;
  }

  @Override
  public void write(DataOutput out) throws IOException {
    WritableUtils.writeVInt(out, names.size());
    for (int position = 0; position < names.size(); position++) {
      Text.writeString(out, names.get(position));
      Object value = values.get(position);
      out.writeByte(value == null ? NULL : kindOf(value));
      if (value != null) {
        Bytes.write(
            out,
            value instanceof byte[] bytes ? bytes : utf8(names.get(position), value.toString()));
      }
    }
  }

  @Override
  public void readFields(DataInput in) throws IOException {
    names = new ArrayList<>();
    positions = new HashMap<>();
    shared = false;
    values.clear();
    for (int left = WritableUtils.readVInt(in); left > 0; left--) {
      String name = Text.readString(in);
      int kind = in.readByte();
      set(name, kind == NULL ? null : parse(kind, Bytes.read(in)));
    }
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof StoaRow row
        && names.equals(row.names)
        && Arrays.deepEquals(values.toArray(), row.values.toArray());
  }

  @Override
  public int hashCode() {
    return Arrays.deepHashCode(values.toArray());
  }

  @Override
  public String toString() {
    return names + "=" + Arrays.deepToString(values.toArray());
  }

  @Nullable Object get(int position) {
    return values.get(position);
  }

  private static int kindOf(Object value) {
    return CLASSES.indexOf(value.getClass());
  }

  /** Java would put a question mark for half a character. */
  private static byte[] utf8(String column, String text) throws IOException {
    if (text.codePoints().anyMatch(point -> Character.getType(point) == Character.SURROGATE)) {
      throw new IOException("Column '" + column + "' has text with an unpaired surrogate.");
    }
    return text.getBytes(StandardCharsets.UTF_8);
  }

  private static Object parse(int kind, byte[] bytes) {
    String text = new String(bytes, StandardCharsets.UTF_8);
    return switch (kind) {
      case 0 -> Boolean.valueOf(text);
      case 1 -> Integer.valueOf(text);
      case 2 -> Long.valueOf(text);
      case 3 -> Double.valueOf(text);
      case 4 -> new BigDecimal(text);
      case 5 -> text;
      case 6 -> bytes;
      case 7 -> LocalDate.parse(text);
      default -> LocalDateTime.parse(text);
    };
  }
}
