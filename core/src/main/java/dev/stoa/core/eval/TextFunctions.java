package dev.stoa.core.eval;

import com.google.common.base.Splitter;
import com.google.common.base.Utf8;
import com.google.common.collect.Iterables;
import com.google.common.math.LongMath;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.IntUnaryOperator;
import java.util.stream.Collectors;

/** The functions of text. They count code points, and know no locale. */
final class TextFunctions {
  private TextFunctions() {}

  static Function<List<Object>, Object> of(Operator operator) {
    return switch (operator) {
      case LOWER -> v -> map(text(v, 0), Character::toLowerCase);
      case UPPER -> v -> map(text(v, 0), Character::toUpperCase);
      case LENGTH -> v -> length(text(v, 0));
      case SUBSTRING -> TextFunctions::substring;
      case POSITION -> v -> position(text(v, 0), text(v, 1));
      case TRIM -> v -> trim(v, true, true);
      case LTRIM -> v -> trim(v, true, false);
      case RTRIM -> v -> trim(v, false, true);
      case REPLACE -> v -> replace(text(v, 0), text(v, 1), text(v, 2));
      case CONCAT -> TextFunctions::concat;
      case REVERSE -> v -> new StringBuilder(text(v, 0)).reverse().toString();
      case REPEAT -> v -> repeat(text(v, 0), (Long) v.get(1));
      case LPAD, RPAD ->
          v -> pad(text(v, 0), (Long) v.get(1), text(v, 2), operator == Operator.LPAD);
      case SPLIT_PART -> v -> part(text(v, 0), text(v, 1), (Long) v.get(2));
      case MATCHES -> TextFunctions::matches;
      default -> throw new IllegalArgumentException(operator + " is not a function of text");
    };
  }

  private static Object matches(List<Object> values) {
    List<Expression> literals =
        values.stream().<Expression>map(value -> new Literal(DataType.VARCHAR, value)).toList();
    return Objects.requireNonNull(
        ((Literal) Constants.fold(Expressions.call(Operator.LIKE, literals))).value());
  }

  private static String substring(List<Object> values) {
    String text = text(values, 0);
    long size = length(text);
    long start = (Long) values.get(1);
    long from = start < 0 ? Math.max(0, size + start) : Math.min(size, start - 1);
    long to = values.size() == 2 ? size : LongMath.saturatedAdd(from, (Long) values.get(2));
    return text.substring(
        offset(text, Math.min(from, to), size), offset(text, Math.max(from, to), size));
  }

  private static String concat(List<Object> values) {
    checkBytes(values.stream().mapToLong(part -> Utf8.encodedLength((String) part)).sum());
    return values.stream().map(String.class::cast).collect(Collectors.joining());
  }

  private static String text(List<Object> values, int position) {
    return (String) values.get(position);
  }

  private static String map(String text, IntUnaryOperator mapping) {
    StringBuilder mapped = new StringBuilder(text.length());
    text.codePoints().map(mapping).forEach(mapped::appendCodePoint);
    return mapped.toString();
  }

  private static long length(String text) {
    return text.codePointCount(0, text.length());
  }

  private static long position(String part, String text) {
    int index = text.indexOf(part);
    return index < 0 ? 0 : text.codePointCount(0, index) + 1L;
  }

  private static int offset(String text, long codePoints, long size) {
    return text.offsetByCodePoints(0, (int) Math.max(0, Math.min(codePoints, size)));
  }

  private static String trim(List<Object> values, boolean leading, boolean trailing) {
    String text = text(values, 0);
    String unwanted = values.size() == 1 ? " " : text(values, 1);
    int start = 0;
    int end = text.length();
    while (leading && start < end && unwanted.indexOf(text.codePointAt(start)) >= 0) {
      start = text.offsetByCodePoints(start, 1);
    }
    while (trailing && start < end && unwanted.indexOf(text.codePointBefore(end)) >= 0) {
      end = text.offsetByCodePoints(end, -1);
    }
    return text.substring(start, end);
  }

  private static String replace(String text, String part, String replacement) {
    if (part.isEmpty()) {
      return text;
    }
    long matches = 0;
    for (int at = text.indexOf(part); at >= 0; at = text.indexOf(part, at + part.length())) {
      matches++;
    }
    checkBytes(
        Utf8.encodedLength(text)
            + matches * (Utf8.encodedLength(replacement) - Utf8.encodedLength(part)));
    return text.replace(part, replacement);
  }

  private static String repeat(String text, long times) {
    if (times <= 0 || text.isEmpty()) {
      return "";
    }
    checkBytes(LongMath.saturatedMultiply(Utf8.encodedLength(text), times));
    return text.repeat((int) times);
  }

  private static String pad(String text, long wanted, String filling, boolean inFront) {
    long size = length(text);
    if (wanted <= size || filling.isEmpty()) {
      return text.substring(0, offset(text, wanted, size));
    }
    long each = length(filling);
    String added =
        repeat(filling, (wanted - size) / each)
            + filling.substring(0, offset(filling, (wanted - size) % each, each));
    return concat(inFront ? List.of(added, text) : List.of(text, added));
  }

  private static String part(String text, String separator, long number) {
    Iterable<String> parts =
        separator.isEmpty() ? List.of(text) : Splitter.on(separator).split(text);
    long index = number < 0 ? Iterables.size(parts) + number : number - 1;
    return index < 0 || index > text.length() ? "" : Iterables.get(parts, (int) index, "");
  }

  private static void checkBytes(long bytes) {
    if (bytes > Limits.CELL_BYTES) {
      throw Failure.limitExceeded(
          "A text would be longer than the limit of %d MiB.", Limits.CELL_BYTES >> 20);
    }
  }
}
