package dev.stoa.core.text;

import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.VectorBuilder;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.stream.LongStream;

/** Numbers as text: a sign, digits with at most one point, and an exponent. */
final class NumberText {
  /** So many digits always fit in a long. */
  private static final int LONG_DIGITS = 18;

  /** A decimal of so many digits survives the trip through a double. */
  private static final int DOUBLE_DIGITS = 15;

  /** Bounds the work of BigDecimal, which is quadratic. */
  private static final int MAX_EXACT_CHARACTERS = 1_000;

  private static final int FIRST_PLAIN_EXPONENT = -4;
  private static final int LAST_PLAIN_EXPONENT = 15;
  private static final long[] POWERS_OF_TEN =
      LongStream.iterate(1, power -> power * 10).limit(LONG_DIGITS + 1).toArray();

  private NumberText() {}

  static boolean parseExact(char[] text, int start, int end, VectorBuilder out) {
    int first = afterSign(text, start, end);
    int point = -1;
    long value = 0;
    for (int at = first; at < end; at++) {
      char c = text[at];
      if (isDigit(c)) {
        value = value * 10 + (c - '0');
      } else if (c == '.' && point < 0) {
        point = at;
      } else {
        return parseUnusualExact(text, start, end, out);
      }
    }
    DataType type = out.type();
    int digits = end - first - (point < 0 ? 0 : 1);
    int missingZeros = type.scale() - (point < 0 ? 0 : end - point - 1);
    if (digits == 0 || missingZeros < 0 || digits + missingZeros > LONG_DIGITS) {
      return parseUnusualExact(text, start, end, out);
    }
    value *= POWERS_OF_TEN[missingZeros];
    value = text[start] == '-' ? -value : value;
    if (!type.holds(value)) {
      return false;
    }
    out.appendLong(value);
    return true;
  }

  private static boolean parseUnusualExact(char[] text, int start, int end, VectorBuilder out) {
    if (end - start > MAX_EXACT_CHARACTERS || !isNumber(text, start, end)) {
      return false;
    }
    BigDecimal scaled;
    try {
      scaled =
          new BigDecimal(text, start, end - start)
              .scaleByPowerOfTen(out.type().scale())
              .stripTrailingZeros();
    } catch (NumberFormatException | ArithmeticException exponentOutOfRange) {
      return false;
    }
    if (scaled.scale() > 0 || scaled.scale() < -Limits.DECIMAL_DIGITS) {
      return false;
    }
    BigInteger unscaled = scaled.toBigIntegerExact();
    if (!out.type().holds(unscaled)) {
      return false;
    }
    out.appendWide(unscaled);
    return true;
  }

  /** Takes the nearest double, but refuses to turn a number into infinity or zero. */
  static boolean parseDouble(char[] text, int start, int end, VectorBuilder out) {
    int first = afterSign(text, start, end);
    int point = -1;
    long value = 0;
    for (int at = first; at < end; at++) {
      char c = text[at];
      if (isDigit(c)) {
        value = value * 10 + (c - '0');
      } else if (c == '.' && point < 0) {
        point = at;
      } else {
        return parseUnusualDouble(text, start, end, out);
      }
    }
    int digits = end - first - (point < 0 ? 0 : 1);
    if (digits == 0 || digits > LONG_DIGITS || value > 1L << 53) {
      return parseUnusualDouble(text, start, end, out);
    }
    // Both operands are exact as doubles, so the one division rounds correctly.
    double magnitude = value / (double) POWERS_OF_TEN[point < 0 ? 0 : end - point - 1];
    out.appendDouble(text[start] == '-' ? -magnitude : magnitude);
    return true;
  }

  private static boolean parseUnusualDouble(char[] text, int start, int end, VectorBuilder out) {
    int first = afterSign(text, start, end);
    double value;
    if (ValueText.isWord(text, start, end, "nan")) {
      value = Double.NaN;
    } else if (ValueText.isWord(text, first, end, "infinity")
        || ValueText.isWord(text, first, end, "inf")) {
      value = text[start] == '-' ? Double.NEGATIVE_INFINITY : Double.POSITIVE_INFINITY;
    } else if (isNumber(text, start, end)) {
      value = Double.parseDouble(new String(text, start, end - start));
      if (Double.isInfinite(value) || (value == 0 && !isZero(text, first, end))) {
        return false;
      }
    } else {
      return false;
    }
    out.appendDouble(value);
    return true;
  }

  /** Returns few digits that parse back to the value, with an exponent only if it is far from 1. */
  static String formatDouble(double value) {
    if (value == 0 || !Double.isFinite(value)) {
      return Double.toString(value);
    }
    BigDecimal decimal = shortDecimal(value);
    int exponent = decimal.precision() - decimal.scale() - 1;
    if (exponent < FIRST_PLAIN_EXPONENT || exponent > LAST_PLAIN_EXPONENT) {
      return decimal.scaleByPowerOfTen(-exponent).toPlainString() + "e" + exponent;
    }
    return decimal.toPlainString() + (decimal.scale() > 0 ? "" : ".0");
  }

  /** Before Java 19, {@code Double.toString} sometimes gives more digits than are needed. */
  private static BigDecimal shortDecimal(double value) {
    BigDecimal decimal = BigDecimal.valueOf(value).stripTrailingZeros();
    if (decimal.precision() <= DOUBLE_DIGITS && Math.abs(value) >= Double.MIN_NORMAL) {
      return decimal;
    }
    BigDecimal exact = new BigDecimal(value);
    for (int digits = DOUBLE_DIGITS; ; digits++) {
      decimal = exact.round(new MathContext(digits, RoundingMode.HALF_EVEN));
      if (Double.parseDouble(decimal.toString()) == value) {
        return decimal.stripTrailingZeros();
      }
    }
  }

  private static boolean isNumber(char[] text, int start, int end) {
    int first = afterSign(text, start, end);
    int at = afterDigits(text, first, end);
    boolean hasDigits = at > first;
    if (at < end && text[at] == '.') {
      int fraction = at + 1;
      at = afterDigits(text, fraction, end);
      hasDigits |= at > fraction;
    }
    if (hasDigits && at < end && isExponentMark(text[at])) {
      int exponent = afterSign(text, at + 1, end);
      at = afterDigits(text, exponent, end);
      hasDigits = at > exponent;
    }
    return hasDigits && at == end;
  }

  private static boolean isZero(char[] text, int first, int end) {
    for (int at = first; at < end && !isExponentMark(text[at]); at++) {
      if (text[at] != '0' && text[at] != '.') {
        return false;
      }
    }
    return true;
  }

  private static int afterSign(char[] text, int at, int end) {
    return at < end && (text[at] == '-' || text[at] == '+') ? at + 1 : at;
  }

  private static int afterDigits(char[] text, int from, int end) {
    int at = from;
    while (at < end && isDigit(text[at])) {
      at++;
    }
    return at;
  }

  private static boolean isExponentMark(char c) {
    return c == 'e' || c == 'E';
  }

  static boolean isDigit(char c) {
    return c >= '0' && c <= '9';
  }
}
