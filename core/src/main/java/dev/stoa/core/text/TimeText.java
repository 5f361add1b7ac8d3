package dev.stoa.core.text;

import dev.stoa.core.type.DataType;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.Month;
import java.time.Year;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.util.Locale;

/** Dates and timestamps as ISO 8601 text without a zone. */
final class TimeText {
  /** What the parsers return for text that is not a value. */
  static final long INVALID = Long.MIN_VALUE;

  private static final int DATE_LENGTH = "YYYY-MM-DD".length();
  private static final int MINUTES_LENGTH = "HH:MM".length();
  private static final int SECONDS_LENGTH = "HH:MM:SS".length();
  private static final int FRACTION_DIGITS = 6;
  private static final long DAYS_BEFORE_1970 = -LocalDate.of(1, 1, 1).toEpochDay();

  // Tables, because the switches of java.time.Month are mispredicted on dates in no order.
  private static final int[] DAYS_BEFORE_MONTH = daysBeforeEachMonth(false);
  private static final int[] DAYS_BEFORE_LEAP_MONTH = daysBeforeEachMonth(true);

  private static final DateTimeFormatter TIMESTAMP =
      new DateTimeFormatterBuilder()
          .append(DateTimeFormatter.ISO_LOCAL_DATE)
          .appendLiteral(' ')
          .append(DateTimeFormatter.ISO_LOCAL_TIME)
          .toFormatter(Locale.ROOT);

  private TimeText() {}

  static String formatTimestamp(LocalDateTime time) {
    return TIMESTAMP.format(time);
  }

  /** Returns days since 1970. */
  static long parseDate(char[] text, int start, int end) {
    if (end - start != DATE_LENGTH || text[start + 4] != '-' || text[start + 7] != '-') {
      return INVALID;
    }
    int century = twoDigits(text, start);
    int yearOfCentury = twoDigits(text, start + 2);
    int year = century * 100 + yearOfCentury;
    int month = twoDigits(text, start + 5);
    int day = twoDigits(text, start + 8);
    if ((century | yearOfCentury) < 0 || year == 0 || month < 1 || month > 12) {
      return INVALID;
    }
    int[] daysBefore = Year.isLeap(year) ? DAYS_BEFORE_LEAP_MONTH : DAYS_BEFORE_MONTH;
    int pastDaysOfYear = daysBefore[month - 1] + day - 1;
    if (day < 1 || pastDaysOfYear >= daysBefore[month]) {
      return INVALID;
    }
    int pastYears = year - 1;
    int pastLeapDays = pastYears / 4 - pastYears / 100 + pastYears / 400;
    return 365L * pastYears + pastLeapDays + pastDaysOfYear - DAYS_BEFORE_1970;
  }

  /** Returns microseconds since 1970. */
  static long parseTimestamp(char[] text, int start, int end) {
    int separator = start + DATE_LENGTH;
    long day = parseDate(text, start, Math.min(end, separator));
    if (day == INVALID) {
      return INVALID;
    }
    long time = 0;
    if (end > separator) {
      boolean separated = text[separator] == ' ' || text[separator] == 'T';
      time = separated ? parseTime(text, separator + 1, end) : INVALID;
    }
    return time == INVALID ? INVALID : day * DataType.MICROS_PER_DAY + time;
  }

  private static long parseTime(char[] text, int start, int end) {
    int length = end - start;
    boolean hasSeconds = length >= SECONDS_LENGTH && text[start + MINUTES_LENGTH] == ':';
    if ((!hasSeconds && length != MINUTES_LENGTH) || text[start + 2] != ':') {
      return INVALID;
    }
    int hour = twoDigits(text, start);
    int minute = twoDigits(text, start + 3);
    int second = hasSeconds ? twoDigits(text, start + 6) : 0;
    int micros = length > SECONDS_LENGTH ? parseFraction(text, start + SECONDS_LENGTH, end) : 0;
    if ((hour | minute | second | micros) < 0 || hour > 23 || minute > 59 || second > 59) {
      return INVALID;
    }
    return ((hour * 60L + minute) * 60 + second) * 1_000_000 + micros;
  }

  /** Returns microseconds, or -1. Digits past the sixth must be zeros. */
  private static int parseFraction(char[] text, int point, int end) {
    int digits = end - point - 1;
    if (text[point] != '.' || digits == 0) {
      return -1;
    }
    int micros = 0;
    for (int i = 0; i < Math.max(digits, FRACTION_DIGITS); i++) {
      char c = i < digits ? text[point + 1 + i] : '0';
      if (i < FRACTION_DIGITS && NumberText.isDigit(c)) {
        micros = micros * 10 + (c - '0');
      } else if (c != '0') {
        return -1;
      }
    }
    return micros;
  }

  /** The thirteenth entry is the length of the year. */
  private static int[] daysBeforeEachMonth(boolean leap) {
    int[] days = new int[13];
    for (int month = 1; month < days.length; month++) {
      days[month] = days[month - 1] + Month.of(month).length(leap);
    }
    return days;
  }

  /** Returns -1 unless both characters are digits. */
  private static int twoDigits(char[] text, int at) {
    char tens = text[at];
    char ones = text[at + 1];
    return NumberText.isDigit(tens) && NumberText.isDigit(ones)
        ? (tens - '0') * 10 + (ones - '0')
        : -1;
  }
}
