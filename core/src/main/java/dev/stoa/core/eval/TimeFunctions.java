package dev.stoa.core.eval;

import com.google.common.base.Ascii;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.vector.Values;
import dev.stoa.proto.api.ErrorCode;
import java.time.DateTimeException;
import java.time.DayOfWeek;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.temporal.ChronoField;
import java.time.temporal.ChronoUnit;
import java.time.temporal.IsoFields;
import java.time.temporal.TemporalUnit;
import java.util.List;
import java.util.function.Function;
import java.util.function.ToLongFunction;

/** The functions of dates and timestamps. */
final class TimeFunctions {
  private TimeFunctions() {}

  static Function<List<Object>, Object> of(Operator operator) {
    return switch (operator) {
      case WEEK -> part(time -> time.get(IsoFields.WEEK_OF_WEEK_BASED_YEAR));
      case DOY -> part(LocalDateTime::getDayOfYear);
      case DOW -> part(time -> time.get(ChronoField.DAY_OF_WEEK) % 7);
      case HOUR -> part(LocalDateTime::getHour);
      case MINUTE -> part(LocalDateTime::getMinute);
      case SECOND -> part(LocalDateTime::getSecond);
      case DATE_TRUNC -> v -> truncate((String) v.get(0), (LocalDateTime) v.get(1));
      case DAYS_BETWEEN -> v -> ChronoUnit.DAYS.between((LocalDate) v.get(0), (LocalDate) v.get(1));
      case DATE_DIFF ->
          v -> difference((String) v.get(0), (LocalDateTime) v.get(1), (LocalDateTime) v.get(2));
      case MAKE_DATE -> TimeFunctions::date;
      case EPOCH -> v -> Values.micros((LocalDateTime) v.get(0)) / 1e6;
      default -> throw new IllegalArgumentException(operator + " is not a function of times");
    };
  }

  private static Function<List<Object>, Object> part(ToLongFunction<LocalDateTime> part) {
    return values -> part.applyAsLong((LocalDateTime) values.get(0));
  }

  private static LocalDate date(List<Object> parts) {
    try {
      return LocalDate.of(
          Math.toIntExact((Long) parts.get(0)),
          Math.toIntExact((Long) parts.get(1)),
          Math.toIntExact((Long) parts.get(2)));
    } catch (DateTimeException | ArithmeticException e) {
      throw Failure.causedBy(
          e, ErrorCode.INVALID_VALUE, "There is no date with the year, month and day %s.", parts);
    }
  }

  private static long difference(String unit, LocalDateTime from, LocalDateTime to) {
    LocalDateTime start = truncate(unit, from);
    TemporalUnit step =
        Ascii.equalsIgnoreCase(unit, "quarter")
            ? IsoFields.QUARTER_YEARS
            : ChronoUnit.valueOf(Ascii.toUpperCase(unit) + "S");
    return step.between(start, truncate(unit, to));
  }

  private static LocalDateTime truncate(String unit, LocalDateTime time) {
    LocalDateTime day = time.truncatedTo(ChronoUnit.DAYS);
    return switch (Ascii.toLowerCase(unit)) {
      case "year" -> day.withDayOfYear(1);
      case "quarter" -> day.with(IsoFields.DAY_OF_QUARTER, 1);
      case "month" -> day.withDayOfMonth(1);
      case "week" -> day.with(DayOfWeek.MONDAY);
      case "day" -> day;
      case "hour" -> time.truncatedTo(ChronoUnit.HOURS);
      case "minute" -> time.truncatedTo(ChronoUnit.MINUTES);
      case "second" -> time.truncatedTo(ChronoUnit.SECONDS);
      default ->
          throw Failure.invalidValue(
              "A unit of time is year, quarter, month, week, day, hour, minute or second, not %s.",
              ValueText.quote(unit));
    };
  }
}
