package dev.stoa.formats.value;

import com.google.common.base.Ascii;
import dev.stoa.core.type.DataType;
import dev.stoa.proto.api.ReadOptions;
import dev.stoa.proto.api.ReadOptions.DateOrder;
import java.time.LocalDate;
import java.time.Month;
import java.time.Year;
import java.util.HashMap;
import java.util.Map;

/** Reads a date, and perhaps a time, as people write them. Not thread-safe. */
final class DateSpelling {
  static final long INVALID = Long.MIN_VALUE;

  private static final int MAX_CHARACTERS = 64;

  /** Only to tell whether a year of two digits can be part of a date. */
  private static final int ANY_CENTURY = 2000;

  private static final long MICROS_PER_MINUTE = 60_000_000;
  private static final Map<String, Integer> MONTHS = months();

  private final ReadOptions options;
  private final int[] parts = new int[3];
  private final int[] digits = new int[3];

  private char[] text = {};
  private int at;
  private int end;

  /** The part that is a month's name, or -1. */
  private int named;

  private char separator;
  private boolean hasTime;
  private boolean hasZone;
  private long timeMicros;
  private long offsetMicros;

  DateSpelling(ReadOptions options) {
    this.options = options;
  }

  /** Returns whether the text has the shape of a date. Whether it is one depends on the order. */
  boolean read(char[] source, int start, int stop) {
    text = source;
    at = start;
    end = stop;
    named = -1;
    hasTime = false;
    hasZone = false;
    timeMicros = 0;
    offsetMicros = 0;
    if (end - start > MAX_CHARACTERS || !readPart(0) || at == end) {
      return false;
    }
    separator = text[at++];
    if ("-/. ".indexOf(separator) < 0 || !readPart(1)) {
      return false;
    }
    if (named == 0 && separator == ' ') {
      boolean unused = take(',');
    }
    if (!take(separator) || !readPart(2) || named == 2 || (separator == ' ' && named < 0)) {
      return false;
    }
    // With other separators, two digits at the end are as likely a version or a part number.
    if (hasShortYear() && separator != '/' && named < 0 && !options.hasYearsFrom()) {
      return false;
    }
    return at == end || (readTime() && readZone() && at == end);
  }

  /** Returns the order that the shape itself gives, if any. */
  DateOrder ownOrder() {
    if (digits[0] == 4) {
      return DateOrder.YMD;
    }
    return named == 0
        ? DateOrder.MDY
        : named == 1 && options.getDateOrder() != DateOrder.YMD
            ? DateOrder.DMY
            : DateOrder.DATE_ORDER_UNSPECIFIED;
  }

  boolean hasShortYear() {
    return digits[0] != 4 && digits[2] != 4;
  }

  boolean hasTime() {
    return hasTime;
  }

  boolean hasZone() {
    return hasZone;
  }

  boolean hasOffset() {
    return offsetMicros != 0;
  }

  /** Returns microseconds since 1970, in UTC if there is a zone, or {@link #INVALID}. */
  long micros(DateOrder otherwise) {
    DateOrder own = ownOrder();
    DateOrder order = own == DateOrder.DATE_ORDER_UNSPECIFIED ? otherwise : own;
    int yearPart = order == DateOrder.YMD ? 0 : 2;
    int monthPart = order == DateOrder.MDY ? 0 : 1;
    int dayPart = 3 - yearPart - monthPart;
    int year = parts[yearPart];
    if (digits[yearPart] == 2) {
      int first = options.hasYearsFrom() ? options.getYearsFrom() : ANY_CENTURY;
      year = first + Math.floorMod(year - first, 100);
    } else if (digits[yearPart] != 4) {
      return INVALID;
    }
    int month = parts[monthPart];
    int day = parts[dayPart];
    if (digits[monthPart] > 2
        || digits[dayPart] > 2
        || year < 1
        || month < 1
        || month > 12
        || day < 1
        || day > Month.of(month).length(Year.isLeap(year))) {
      return INVALID;
    }
    long micros =
        LocalDate.of(year, month, day).toEpochDay() * DataType.MICROS_PER_DAY
            + timeMicros
            - offsetMicros;
    return DataType.TIMESTAMP.holds(micros) ? micros : INVALID;
  }

  private boolean readPart(int part) {
    int start = at;
    parts[part] = number(4);
    digits[part] = at - start;
    if (at > start) {
      return true;
    }
    while (at < end && Character.isLetter(text[at])) {
      at++;
    }
    Integer month =
        at == start || named >= 0
            ? null
            : MONTHS.get(Ascii.toLowerCase(new String(text, start, at - start)));
    named = part;
    parts[part] = month == null ? 0 : month;
    return month != null;
  }

  private boolean readTime() {
    if (!take('T') && !take(' ') && !(take(',') && take(' '))) {
      return false;
    }
    int start = at;
    int hour = number(2);
    int minute = at > start && take(':') ? twoDigits() : -1;
    int second = take(':') ? twoDigits() : 0;
    long fraction = take('.') || take(',') ? fraction() : 0;
    boolean afternoon = takeWord("pm");
    if (afternoon || takeWord("am")) {
      hour = hour < 1 || hour > 12 ? 24 : hour % 12 + (afternoon ? 12 : 0);
    }
    hasTime = true;
    timeMicros = (hour * 60L + minute) * MICROS_PER_MINUTE + second * 1_000_000L + fraction;
    return hour < 24 && minute >= 0 && minute < 60 && second >= 0 && second < 60 && fraction >= 0;
  }

  private boolean readZone() {
    hasZone = at < end;
    if (!hasZone || takeWord("z") || takeWord("utc") || takeWord("gmt")) {
      return true;
    }
    boolean unused = take(' ');
    boolean behind = take('-');
    int hours = behind || take('+') ? twoDigits() : -1;
    int minutes = take(':') || at < end ? twoDigits() : 0;
    offsetMicros = (behind ? -1 : 1) * (hours * 60L + minutes) * MICROS_PER_MINUTE;
    return hours >= 0 && hours <= 18 && minutes >= 0 && minutes < 60;
  }

  /** Returns microseconds, or -1. Digits past the sixth must be zeros. */
  private long fraction() {
    int start = at;
    long micros = number(6);
    for (int count = at - start; count < 6; count++) {
      micros *= 10;
    }
    while (at < end && text[at] == '0') {
      at++;
    }
    return at > start ? micros : -1;
  }

  private int twoDigits() {
    int start = at;
    int number = number(2);
    return at - start == 2 ? number : -1;
  }

  private int number(int maxDigits) {
    int number = 0;
    for (int stop = Math.min(end, at + maxDigits);
        at < stop && text[at] >= '0' && text[at] <= '9';
        at++) {
      number = number * 10 + (text[at] - '0');
    }
    return number;
  }

  private boolean take(char wanted) {
    boolean found = at < end && text[at] == wanted;
    at += found ? 1 : 0;
    return found;
  }

  /** Takes a word of small letters in any case, and one space before it. */
  private boolean takeWord(String word) {
    int start = at < end && (text[at] == ' ' || text[at] == '\u202F') ? at + 1 : at;
    for (int i = 0; i < word.length(); i++) {
      if (start + i >= end || Ascii.toLowerCase(text[start + i]) != word.charAt(i)) {
        return false;
      }
    }
    at = start + word.length();
    return true;
  }

  private static Map<String, Integer> months() {
    Map<String, Integer> months = new HashMap<>(Map.of("sept", Month.SEPTEMBER.getValue()));
    for (Month month : Month.values()) {
      String name = Ascii.toLowerCase(month.name());
      months.put(name, month.getValue());
      months.put(name.substring(0, 3), month.getValue());
    }
    return Map.copyOf(months);
  }
}
