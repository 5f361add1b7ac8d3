package dev.stoa.formats.value;

import com.google.common.base.Ascii;
import com.google.common.net.InetAddresses;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.formats.file.Place;
import dev.stoa.formats.record.RecordSink.Form;
import dev.stoa.proto.api.InputFindings.Sighting;
import dev.stoa.proto.api.ReadOptions;
import dev.stoa.proto.api.ReadOptions.DateOrder;
import java.math.BigDecimal;
import java.util.function.Supplier;

/** Turns values into evidence. Not thread-safe. */
final class Observer {
  /** The most digits of a DECIMAL that is stored in 64 bits. */
  static final int NARROW_DIGITS = 18;

  /** A double keeps so many digits of any number. */
  static final int DOUBLE_DIGITS = 15;

  private final Evidence evidence;
  private final ReadOptions options;
  private final Supplier<Place> place;
  private final NumberSpelling number;
  private final DateSpelling date;

  // The value at hand.
  private char[] text = {};
  private int start;
  private int end;

  Observer(
      Evidence evidence,
      ReadOptions options,
      Supplier<Place> place,
      NumberSpelling number,
      DateSpelling date) {
    this.evidence = evidence;
    this.options = options;
    this.place = place;
    this.number = number;
    this.date = date;
  }

  /** Takes a value that is not empty, and has no spaces around it. */
  void observe(char[] value, int from, int to, Form form) {
    text = value;
    start = from;
    end = to;
    if (form == Form.TEXT) {
      noteText();
    } else if (form == Form.STRING || !observeNumber(form == Form.LITERAL)) {
      if (!observeDate() && !observeWord(form)) {
        noteText();
      }
    }
  }

  /** Takes a value that was a date or a timestamp as Stoa writes them. */
  void observeOwnTime(char[] value, int from, int to) {
    text = value;
    start = from;
    end = to;
    noteTyped(to - from == "YYYY-MM-DD".length() ? Trait.DATE : Trait.LOCAL_TIME);
  }

  private boolean observeNumber(boolean literal) {
    String mark = literal ? "." : options.getDecimalMark();
    int point = mark.equals(",") ? -1 : observePlain(text, start, end, mark.isEmpty());
    if (point >= 0) {
      if (point < end - 1 && text[point] == '.' && mark.isEmpty()) {
        note(isGroupLike(text, start, point, end) ? Trait.POINT_OR_GROUP : Trait.DECIMAL_POINT);
      }
      note(Trait.NO_ADDRESS);
      return true;
    }
    boolean byComma = !mark.equals(".") && number.read(text, start, end, ',');
    boolean byPoint = !mark.equals(",") && number.read(text, start, end, '.');
    if (!byPoint && !(byComma && number.read(text, start, end, ','))) {
      return false;
    }
    if (observePlain(number.plain(), 0, number.length(), false) < 0) {
      return false;
    }
    if (byPoint != byComma) {
      note(byPoint ? Trait.DECIMAL_POINT : Trait.DECIMAL_COMMA);
    } else if (contains(',') || contains('.')) {
      note(contains(',') ? Trait.COMMA_OR_GROUP : Trait.POINT_OR_GROUP);
    }
    if (number.groups() > 0 && !(byPoint && byComma && contains(','))) {
      note(Trait.GROUPED);
    }
    if (number.groups() != 3
        || !InetAddresses.isInetAddress(new String(text, start, end - start))) {
      note(Trait.NO_ADDRESS);
    }
    return true;
  }

  /**
   * Takes a number as Stoa writes them, and returns where its whole digits end; or else -1.
   *
   * @param mayBeGrouped whether its point may yet turn out to group digits
   */
  private int observePlain(char[] plain, int from, int to, boolean mayBeGrouped) {
    int first = plain[from] == '-' || plain[from] == '+' ? from + 1 : from;
    int point = afterDigits(plain, first, to);
    int last = point < to && plain[point] == '.' ? afterDigits(plain, point + 1, to) : point;
    int whole = point - first;
    int fraction = Math.max(0, last - point - 1);
    boolean hasExponent = last < to;
    if (whole + fraction == 0
        || (hasExponent
            && ((plain[last] != 'e' && plain[last] != 'E')
                || !parses(DataType.DOUBLE, plain, from, to)))) {
      return -1;
    }
    noteTyped(plain[from] == '+' || (whole > 1 && plain[first] == '0') ? Trait.CODE : Trait.NUMBER);
    if (!mayBeGrouped || !isGroupLike(plain, from, point, to)) {
      evidence.widen(whole == 1 && plain[first] == '0' ? 0 : whole, fraction);
    }
    if (hasExponent) {
      note(Trait.NEEDS_DOUBLE);
    }
    if (whole > NARROW_DIGITS
        && !evidence.has(Trait.EXCEEDS_BIGINT)
        && !parses(DataType.BIGINT, plain, from, to)) {
      note(Trait.EXCEEDS_BIGINT);
    }
    // An exponent of three digits can reach the tiny doubles, which keep fewer digits.
    if ((whole + fraction > DOUBLE_DIGITS || to - last > "e-99".length())
        && !evidence.has(Trait.CHANGES_AS_DOUBLE)
        && !survivesAsDouble(new String(plain, from, to - from))) {
      note(Trait.CHANGES_AS_DOUBLE);
    }
    return point;
  }

  /** Returns whether a plain number has the shape of 1.234. */
  private static boolean isGroupLike(char[] plain, int from, int point, int to) {
    int first = plain[from] == '-' || plain[from] == '+' ? from + 1 : from;
    return to - point == 4
        && plain[point] == '.'
        && point > first
        && point - first <= 3
        && plain[first] != '0'
        && afterDigits(plain, point + 1, to) == to;
  }

  /** Returns whether the nearest double, printed to as many digits, is the same number. */
  static boolean survivesAsDouble(String number) {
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

  private boolean observeDate() {
    if (!date.read(text, start, end)) {
      return false;
    }
    DateOrder given = options.getDateOrder();
    if (date.ownOrder() != DateOrder.DATE_ORDER_UNSPECIFIED
        || given != DateOrder.DATE_ORDER_UNSPECIFIED) {
      if (date.micros(given) == DateSpelling.INVALID) {
        return false;
      }
    } else {
      long dayFirst = date.micros(DateOrder.DMY);
      long monthFirst = date.micros(DateOrder.MDY);
      if (dayFirst != monthFirst) {
        note(
            monthFirst == DateSpelling.INVALID
                ? Trait.DAY_FIRST
                : dayFirst == DateSpelling.INVALID ? Trait.MONTH_FIRST : Trait.EITHER_FIRST);
      } else if (dayFirst == DateSpelling.INVALID) {
        return false;
      }
    }
    noteTyped(date.hasZone() ? Trait.ZONED_TIME : date.hasTime() ? Trait.LOCAL_TIME : Trait.DATE);
    if (date.hasShortYear()) {
      note(Trait.SHORT_YEAR);
    }
    if (date.hasOffset()) {
      note(Trait.OFFSET);
    }
    return true;
  }

  private boolean observeWord(Form form) {
    String word = Words.of(text, start, end);
    Trait truth = form == Form.STRING ? null : Words.TRUTH_TRAITS.get(Ascii.toLowerCase(word));
    boolean missing = options.getNullWordsCount() == 0 && Words.MISSING.contains(word);
    if (Words.NAN.contains(word)) {
      note(Trait.NAN);
    } else if (missing) {
      note(Trait.MISSING);
    } else if (truth != null) {
      noteTyped(truth);
    } else if (Words.INFINITE.contains(word)) {
      noteTyped(Trait.NUMBER);
      note(Trait.NEEDS_DOUBLE);
      note(Trait.NO_ADDRESS);
    } else if (text[start] == '\\' && parses(DataType.VARBINARY, text, start, end)) {
      noteTyped(Trait.BINARY);
    } else {
      return false;
    }
    return true;
  }

  private void noteText() {
    evidence.count(false);
    note(Trait.TEXT);
  }

  private void noteTyped(Trait kind) {
    evidence.count(true);
    note(kind);
  }

  private void note(Trait trait) {
    if (!evidence.has(trait)) {
      evidence.add(
          trait,
          Sighting.newBuilder()
              .setTrait(trait.number())
              .setPlace(place.get().toString())
              .setValue(ValueText.quote(new String(text, start, Math.min(end - start, 200))))
              .build());
    }
  }

  private boolean contains(char wanted) {
    for (int at = start; at < end; at++) {
      if (text[at] == wanted) {
        return true;
      }
    }
    return false;
  }

  private static boolean parses(DataType type, char[] text, int from, int to) {
    return ValueText.tryParse(text, from, to - from, new VectorBuilder(type, 1));
  }

  static int afterDigits(char[] text, int from, int to) {
    int at = from;
    while (at < to && text[at] >= '0' && text[at] <= '9') {
      at++;
    }
    return at;
  }
}
