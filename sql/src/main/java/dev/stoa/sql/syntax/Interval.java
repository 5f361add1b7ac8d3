package dev.stoa.sql.syntax;

import com.google.common.base.Ascii;
import dev.stoa.core.expression.Operator;
import dev.stoa.proto.api.ErrorCode;
import java.math.BigDecimal;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * An interval literal: a count of months, days or microseconds, named by the operator that adds it.
 */
record Interval(Operator addition, long amount) {
  private static final Pattern AMOUNT_AND_UNIT =
      Pattern.compile(" *([+-]?[0-9]{1,19}(?:\\.[0-9]{1,6})?) *([a-zA-Z]*) *");

  /** Reads what follows the word INTERVAL: {@code '3' DAY}, {@code 3 DAY} or {@code '3 days'}. */
  static Interval read(Tokens tokens) {
    Token quantity = tokens.next();
    Matcher parts = AMOUNT_AND_UNIT.matcher(quantity.text());
    Interval unit = null;
    if (parts.matches()) {
      unit =
          unit(parts.group(2).isEmpty() ? tokens.next().key() : Ascii.toUpperCase(parts.group(2)));
    }
    if (tokens.accept("(")) {
      tokens.integer("a precision");
      tokens.expect(")");
    }
    if (unit == null || tokens.sees("TO")) {
      throw tokens.unsupported(
          quantity, "this interval; give one number and one unit, as in INTERVAL '3' DAY");
    }
    try {
      BigDecimal amount = new BigDecimal(parts.group(1)).multiply(BigDecimal.valueOf(unit.amount));
      return new Interval(unit.addition, amount.longValueExact());
    } catch (ArithmeticException e) {
      throw tokens.failure(
          quantity, ErrorCode.INVALID_VALUE, "The interval is too long, or needs a smaller unit.");
    }
  }

  private static @Nullable Interval unit(String name) {
    return switch (name.endsWith("S") ? name.substring(0, name.length() - 1) : name) {
      case "YEAR" -> new Interval(Operator.ADD_MONTHS, 12);
      case "QUARTER" -> new Interval(Operator.ADD_MONTHS, 3);
      case "MONTH" -> new Interval(Operator.ADD_MONTHS, 1);
      case "WEEK" -> new Interval(Operator.ADD_DAYS, 7);
      case "DAY" -> new Interval(Operator.ADD_DAYS, 1);
      case "HOUR" -> new Interval(Operator.ADD_MICROS, 3_600_000_000L);
      case "MINUTE" -> new Interval(Operator.ADD_MICROS, 60_000_000);
      case "SECOND" -> new Interval(Operator.ADD_MICROS, 1_000_000);
      case "MILLISECOND" -> new Interval(Operator.ADD_MICROS, 1_000);
      case "MICROSECOND" -> new Interval(Operator.ADD_MICROS, 1);
      default -> null;
    };
  }
}
