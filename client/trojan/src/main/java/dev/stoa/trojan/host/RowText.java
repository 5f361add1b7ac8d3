package dev.stoa.trojan.host;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.VectorBuilder;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * A changed row as triggers record it: PostgreSQL's text for a record, such as {@code (1,,"a
 * ""b""")}. It names no column, so a trigger keeps working whatever becomes of the table.
 */
public final class RowText {
  private static final String BINARY_PREFIX = "\\x";

  private RowText() {}

  /** Writes values of classes that no blob holds as NULL. */
  public static String format(@Nullable Object[] values) {
    StringJoiner row = new StringJoiner(",", "(", ")");
    for (Object value : values) {
      String text = text(value);
      row.add(text == null ? "" : '"' + text.replace("\\", "\\\\").replace("\"", "\"\"") + '"');
    }
    return row.toString();
  }

  /** Returns the text of each field, or null for NULL. */
  public static List<@Nullable String> fields(String row) {
    List<@Nullable String> fields = new ArrayList<>();
    StringBuilder field = new StringBuilder();
    boolean quoted = false;
    int start = 1;
    for (int at = 1; at < row.length(); at++) {
      char next = row.charAt(at);
      if (at == row.length() - 1 || (next == ',' && !quoted)) {
        fields.add(at == start ? null : field.toString());
        field.setLength(0);
        start = at + 1;
      } else if (next == '\\' || (quoted && row.startsWith("\"\"", at))) {
        field.append(row.charAt(++at));
      } else if (next == '"') {
        quoted = !quoted;
      } else {
        field.append(next);
      }
    }
    return fields;
  }

  /** Appends the value of a field, or throws {@link UnfitValue}. */
  public static void append(HostColumn column, @Nullable String field, VectorBuilder out) {
    try {
      HostValues.append(column, field == null ? null : parse(out.type(), field), out);
    } catch (IllegalArgumentException | DateTimeException e) {
      throw new UnfitValue(column);
    }
  }

  private static Object parse(DataType type, String text) {
    return switch (type.kind()) {
      case BOOLEAN -> text.startsWith("t");
      case INT, BIGINT, DECIMAL -> new BigDecimal(text);
      case DOUBLE -> Double.valueOf(text);
      case VARCHAR -> text;
      case VARBINARY -> HexFormat.of().parseHex(text.replace(BINARY_PREFIX, ""));
      case DATE -> LocalDate.parse(text);
      case TIMESTAMP -> LocalDateTime.parse(text.replace(' ', 'T'));
    };
  }

  private static @Nullable String text(@Nullable Object value) {
    if (value instanceof byte[] bytes) {
      return BINARY_PREFIX + HexFormat.of().formatHex(bytes);
    }
    boolean plain =
        value instanceof String
            || value instanceof Number
            || value instanceof Boolean
            || value instanceof LocalDate
            || value instanceof LocalDateTime;
    return plain ? String.valueOf(value) : null;
  }
}
