package dev.stoa.core.text;

import com.google.protobuf.ByteString;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.VectorBuilder;
import java.math.BigDecimal;
import java.time.LocalDateTime;
import java.util.HexFormat;
import java.util.Objects;

/**
 * Converts between values and text. Parsing is strict: it skips no white space, reads only ASCII
 * digits, and never rounds an exact number or a time. It reverses formatting.
 */
public final class ValueText {
  private static final String BINARY_PREFIX = "\\x";
  private static final int QUOTED_CHARACTERS = 40;

  private ValueText() {}

  /** Appends a value of the builder's type, or fails with INVALID_VALUE and appends nothing. */
  public static void parse(char[] text, int start, int length, VectorBuilder out) {
    if (!tryParse(text, start, length, out)) {
      throw refusal(out.type(), new String(text, start, length));
    }
  }

  /** Returns the value as an object of {@link Values}, or fails with INVALID_VALUE. */
  public static Object parse(DataType type, String text) {
    VectorBuilder builder = new VectorBuilder(type, 1);
    parse(text.toCharArray(), 0, text.length(), builder);
    return Objects.requireNonNull(Values.get(type, builder.build(), 0));
  }

  /**
   * Appends a value of the builder's type, or returns false and appends nothing. Usual values
   * allocate nothing.
   */
  public static boolean tryParse(char[] text, int start, int length, VectorBuilder out) {
    int end = start + length;
    return switch (out.type().kind()) {
      case BOOLEAN -> parseBoolean(text, start, end, out);
      case INT, BIGINT, DECIMAL -> NumberText.parseExact(text, start, end, out);
      case DOUBLE -> NumberText.parseDouble(text, start, end, out);
      case VARCHAR -> out.appendText(text, start, length);
      case VARBINARY -> parseBinary(text, start, end, out);
      case DATE -> appendIfValid(TimeText.parseDate(text, start, end), out);
      case TIMESTAMP -> appendIfValid(TimeText.parseTimestamp(text, start, end), out);
    };
  }

  /** Says why {@link #tryParse} returned false. */
  public static Failure refusal(DataType type, String text) {
    return Failure.invalidValue(
        "%s is not a value of type %s: expected %s.", quote(text), type, expected(type));
  }

  /** Formats an object of {@link Values}. */
  public static String format(DataType type, Object value) {
    return switch (type.kind()) {
      case BOOLEAN, INT, BIGINT, VARCHAR, DATE -> value.toString();
      case DOUBLE -> NumberText.formatDouble((Double) value);
      case DECIMAL -> ((BigDecimal) value).toPlainString();
      case VARBINARY ->
          BINARY_PREFIX + HexFormat.of().formatHex(((ByteString) value).toByteArray());
      case TIMESTAMP -> TimeText.formatTimestamp((LocalDateTime) value);
    };
  }

  /** Puts text in quotes for a message, shortened if it is long. */
  public static String quote(String text) {
    return text.codePointCount(0, text.length()) <= QUOTED_CHARACTERS
        ? "'" + text + "'"
        : "'" + text.substring(0, text.offsetByCodePoints(0, QUOTED_CHARACTERS)) + "...'";
  }

  /** Returns whether the range is the given word of lower-case ASCII letters, in any case. */
  static boolean isWord(char[] text, int start, int end, String word) {
    if (end - start != word.length()) {
      return false;
    }
    for (int i = 0; i < word.length(); i++) {
      if ((text[start + i] | 0x20) != word.charAt(i)) {
        return false;
      }
    }
    return true;
  }

  private static String expected(DataType type) {
    return switch (type.kind()) {
      case BOOLEAN -> "true or false";
      case INT -> "a whole number from " + Integer.MIN_VALUE + " to " + Integer.MAX_VALUE;
      case BIGINT -> "a whole number that fits in 64 bits";
      case DOUBLE -> "a number within its range, NaN or Infinity";
      case DECIMAL ->
          "a number with at most "
              + (type.precision() - type.scale())
              + " digits before the point and "
              + type.scale()
              + " after it";
      case VARCHAR -> "Unicode text";
      case VARBINARY -> BINARY_PREFIX + " and pairs of hexadecimal digits";
      case DATE -> "a date as YYYY-MM-DD";
      case TIMESTAMP -> "YYYY-MM-DD HH:MM:SS with at most six fractional digits and no zone";
    };
  }

  private static boolean appendIfValid(long stored, VectorBuilder out) {
    if (stored == TimeText.INVALID) {
      return false;
    }
    out.appendLong(stored);
    return true;
  }

  private static boolean parseBoolean(char[] text, int start, int end, VectorBuilder out) {
    boolean value = isWord(text, start, end, "true");
    if (!value && !isWord(text, start, end, "false")) {
      return false;
    }
    out.appendLong(value ? 1 : 0);
    return true;
  }

  private static boolean parseBinary(char[] text, int start, int end, VectorBuilder out) {
    int length = end - start;
    if (length < 2 || length % 2 != 0 || text[start] != '\\' || text[start + 1] != 'x') {
      return false;
    }
    byte[] bytes = new byte[length / 2 - 1];
    for (int i = 0; i < bytes.length; i++) {
      char high = text[start + 2 * i + 2];
      char low = text[start + 2 * i + 3];
      if (!HexFormat.isHexDigit(high) || !HexFormat.isHexDigit(low)) {
        return false;
      }
      bytes[i] = (byte) ((HexFormat.fromHexDigit(high) << 4) | HexFormat.fromHexDigit(low));
    }
    out.appendBytes(bytes, 0, bytes.length);
    return true;
  }
}
