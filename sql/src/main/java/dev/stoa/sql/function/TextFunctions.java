package dev.stoa.sql.function;

import static dev.stoa.core.expression.Expressions.call;

import com.google.common.base.Utf8;
import com.google.common.math.LongMath;
import dev.stoa.core.error.Failure;
import dev.stoa.core.eval.Constants;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.IntUnaryOperator;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;

/** The functions of text. They count code points, and know no locale. */
final class TextFunctions {
  private static final Literal EMPTY = new Literal(DataType.VARCHAR, "");

  private TextFunctions() {}

  static void define(Functions functions) {
    functions.define("LIKE", 2, 3, a -> like(a, a.allAs(DataType.VARCHAR)));
    functions.define(
        "ILIKE",
        2,
        3,
        a -> like(a, a.allAs(DataType.VARCHAR).stream().map(text -> lower(a, text)).toList()));
    functions.define("LOWER", 1, a -> lower(a, a.as(0, DataType.VARCHAR)));
    functions.define(
        "UPPER",
        1,
        a -> ofTexts(a, DataType.VARCHAR, v -> map(text(v, 0), Character::toUpperCase)));
    functions.define("LENGTH", 1, a -> ofTexts(a, DataType.BIGINT, v -> length(text(v, 0))));
    functions.alias("CHAR_LENGTH", "LENGTH");
    functions.alias("CHARACTER_LENGTH", "LENGTH");
    functions.define("SUBSTRING", 2, 3, TextFunctions::substring);
    functions.alias("SUBSTR", "SUBSTRING");
    functions.define(
        "POSITION", 2, a -> ofTexts(a, DataType.BIGINT, v -> position(text(v, 0), text(v, 1))));
    functions.define("TRIM", 1, 2, a -> ofTexts(a, DataType.VARCHAR, v -> trim(v, true, true)));
    functions.define("LTRIM", 1, 2, a -> ofTexts(a, DataType.VARCHAR, v -> trim(v, true, false)));
    functions.define("RTRIM", 1, 2, a -> ofTexts(a, DataType.VARCHAR, v -> trim(v, false, true)));
    functions.define(
        "REPLACE",
        3,
        a -> ofTexts(a, DataType.VARCHAR, v -> replace(text(v, 0), text(v, 1), text(v, 2))));
    functions.define("||", 2, a -> concat(a, UnaryOperator.identity()));
    functions.define(
        "CONCAT",
        1,
        Functions.MANY,
        a -> concat(a, text -> call(Operator.CASE, call(Operator.IS_NULL, text), EMPTY, text)));
  }

  private static Expression ofTexts(
      Arguments arguments, DataType type, Function<List<Object>, Object> body) {
    return arguments.rowwise(type, arguments.allAs(DataType.VARCHAR), body);
  }

  private static String text(List<Object> values, int position) {
    return (String) values.get(position);
  }

  /** Core matches only constant patterns, so one that varies is made a constant for each row. */
  private static Expression like(Arguments arguments, List<Expression> operands) {
    if (operands.stream().skip(1).allMatch(operand -> Expressions.columnsOf(operand).isEmpty())) {
      return call(Operator.LIKE, operands);
    }
    return arguments.rowwise(
        DataType.BOOLEAN,
        operands,
        values -> {
          List<Expression> literals =
              values.stream()
                  .<Expression>map(value -> new Literal(DataType.VARCHAR, value))
                  .toList();
          return Objects.requireNonNull(
              ((Literal) Constants.fold(call(Operator.LIKE, literals))).value());
        });
  }

  private static Expression lower(Arguments arguments, Expression text) {
    RowFunction lower =
        new RowFunction("LOWER", DataType.VARCHAR, v -> map(text(v, 0), Character::toLowerCase));
    return arguments.binder().bind(lower, List.of(text));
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

  /** A negative start counts from the end, and a negative length reaches backwards. */
  private static Expression substring(Arguments arguments) {
    List<Expression> operands = new ArrayList<>(List.of(arguments.as(0, DataType.VARCHAR)));
    for (int position = 1; position < arguments.count(); position++) {
      operands.add(arguments.as(position, DataType.BIGINT));
    }
    return arguments.rowwise(
        DataType.VARCHAR,
        operands,
        values -> {
          String text = text(values, 0);
          long size = length(text);
          long start = (Long) values.get(1);
          long from = start < 0 ? Math.max(0, size + start) : Math.min(size, start - 1);
          long to = values.size() == 2 ? size : LongMath.saturatedAdd(from, (Long) values.get(2));
          return text.substring(
              offset(text, Math.min(from, to), size), offset(text, Math.max(from, to), size));
        });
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

  private static Expression concat(Arguments arguments, UnaryOperator<Expression> prepare) {
    if (arguments.all().stream().anyMatch(part -> part.type().equals(DataType.VARBINARY))) {
      throw arguments.mismatch();
    }
    List<Expression> parts =
        arguments.all().stream()
            .map(part -> prepare.apply(Expressions.cast(part, DataType.VARCHAR)))
            .toList();
    return arguments.rowwise(
        DataType.VARCHAR,
        parts,
        values -> {
          checkBytes(values.stream().mapToLong(part -> Utf8.encodedLength((String) part)).sum());
          return values.stream().map(String.class::cast).collect(Collectors.joining());
        });
  }

  private static void checkBytes(long bytes) {
    if (bytes > Limits.CELL_BYTES) {
      throw Failure.limitExceeded(
          "A text would be longer than the limit of %d MiB.", Limits.CELL_BYTES >> 20);
    }
  }
}
