package dev.stoa.cli.load;

import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.VectorBuilder;
import java.math.BigDecimal;
import java.util.EnumMap;
import java.util.Map;
import java.util.Set;

/**
 * What the values of one column have shown about its type. The evidence of any parts of a column,
 * merged in any order, gives the same type. Not thread-safe.
 */
final class TypeEvidence {
  private static final int BOOLEAN = 1;
  private static final int DATE = 1 << 1;
  private static final int TIMESTAMP = 1 << 2;
  private static final int NUMBER = 1 << 3;
  private static final int TEXT = 1 << 4;

  /** The most digits of a DECIMAL that is stored in 64 bits. */
  private static final int NARROW_DIGITS = 18;

  /** An inferred DECIMAL has room for values with so many more digits, as far as it can. */
  private static final int SPARE_DIGITS = 3;

  /** A double keeps so many digits of any number. */
  private static final int DOUBLE_DIGITS = 15;

  private static final int SCRATCH_ROWS = 1_024;

  /**
   * Fewer spellings than a DOUBLE column accepts, because {@code Nan} and {@code INF} are words.
   */
  private static final Set<String> NOT_FINITE =
      Set.of("NaN", "nan", "Infinity", "-Infinity", "Inf", "-Inf", "inf", "-inf");

  private final Map<DataType.Kind, VectorBuilder> scratch = new EnumMap<>(DataType.Kind.class);

  /** A bit for each kind of value seen. */
  private int kinds;

  private int wholeDigits;
  private int scale;
  private boolean exceedsBigint;
  private boolean needsDouble;
  private boolean changesAsDouble;

  /** Takes a value. An empty one shows nothing. */
  void observe(char[] text, int start, int length) {
    if (length == 0 || kinds >= TEXT) {
      return;
    }

    if (observeNumber(text, start, start + length)) {
      kinds |= NUMBER;
    } else if (parses(DataType.DATE, text, start, length)) {
      kinds |= DATE;
    } else if (parses(DataType.TIMESTAMP, text, start, length)) {
      kinds |= TIMESTAMP;
    } else if (parses(DataType.BOOLEAN, text, start, length)) {
      kinds |= BOOLEAN;
    } else if (NOT_FINITE.contains(new String(text, start, length))) {
      kinds |= NUMBER;
      needsDouble = true;
    } else {
      kinds |= TEXT;
    }
  }

  void merge(TypeEvidence other) {
    kinds |= other.kinds;
    wholeDigits = Math.max(wholeDigits, other.wholeDigits);
    scale = Math.max(scale, other.scale);
    exceedsBigint |= other.exceedsBigint;
    needsDouble |= other.needsDouble;
    changesAsDouble |= other.changesAsDouble;
  }

  TypeEvidence copy() {
    TypeEvidence copy = new TypeEvidence();
    copy.merge(this);
    return copy;
  }

  DataType type() {
    return switch (kinds) {
      case BOOLEAN -> DataType.BOOLEAN;
      case DATE -> DataType.DATE;
      case TIMESTAMP, DATE | TIMESTAMP -> DataType.TIMESTAMP;
      case NUMBER -> numberType();
      default -> DataType.VARCHAR;
    };
  }

  private DataType numberType() {
    int digits = wholeDigits + scale;
    if (needsDouble) {
      return changesAsDouble ? DataType.VARCHAR : DataType.DOUBLE;
    }
    if (digits > Limits.DECIMAL_DIGITS) {
      return DataType.VARCHAR;
    }
    if (scale == 0 && !exceedsBigint) {
      return DataType.BIGINT;
    }
    boolean narrow = digits + SPARE_DIGITS <= NARROW_DIGITS;
    return DataType.decimal(narrow ? NARROW_DIGITS : Limits.DECIMAL_DIGITS, scale);
  }

  /** A plus sign or a leading zero marks a code, such as a phone number, and not a number. */
  private boolean observeNumber(char[] text, int start, int end) {
    int first = text[start] == '-' ? start + 1 : start;
    int point = afterDigits(text, first, end);
    int last = point < end && text[point] == '.' ? afterDigits(text, point + 1, end) : point;
    int whole = point - first;
    int fraction = Math.max(0, last - point - 1);
    if (whole + fraction == 0 || (whole > 1 && text[first] == '0')) {
      return false;
    }
    int length = end - start;
    boolean hasExponent = last < end;
    if (hasExponent
        && ((text[last] != 'e' && text[last] != 'E')
            || !parses(DataType.DOUBLE, text, start, length))) {
      return false;
    }
    needsDouble |= hasExponent;
    wholeDigits = Math.max(wholeDigits, whole == 1 && text[first] == '0' ? 0 : whole);
    scale = Math.max(scale, fraction);
    if (whole > NARROW_DIGITS && !exceedsBigint) {
      exceedsBigint = !parses(DataType.BIGINT, text, start, length);
    }
    // An exponent of three digits can reach the tiny doubles, which keep fewer digits.
    if ((whole + fraction > DOUBLE_DIGITS || end - last > "e-99".length()) && !changesAsDouble) {
      changesAsDouble = !survivesAsDouble(new String(text, start, length));
    }
    return true;
  }

  /** Returns whether the nearest double, printed to as many digits, is the same number. */
  private static boolean survivesAsDouble(String number) {
    if (number.length() > 2 * Limits.DECIMAL_DIGITS) {
      return false;
    }
    double nearest = Double.parseDouble(number);
    if (nearest == 0) {
      return true; // It is too short to vanish without an exponent, and those have been parsed.
    }
    BigDecimal exact = new BigDecimal(number).stripTrailingZeros();
    // Printers differ on ties, so the last digit may be half a unit off either way.
    BigDecimal error = new BigDecimal(nearest).subtract(exact).abs();
    return error.add(error).compareTo(exact.ulp()) <= 0
        || new BigDecimal(ValueText.format(DataType.DOUBLE, nearest)).compareTo(exact) == 0;
  }

  private boolean parses(DataType type, char[] text, int start, int length) {
    VectorBuilder out = scratch.get(type.kind());
    if (out == null || out.size() == SCRATCH_ROWS) {
      out = new VectorBuilder(type);
      scratch.put(type.kind(), out);
    }
    return ValueText.tryParse(text, start, length, out);
  }

  private static int afterDigits(char[] text, int from, int end) {
    int at = from;
    while (at < end && text[at] >= '0' && text[at] <= '9') {
      at++;
    }
    return at;
  }
}
