package dev.stoa.sql.function;

import static dev.stoa.core.expression.Expressions.call;

import com.google.common.base.Ascii;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import java.time.DayOfWeek;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.temporal.ChronoField;
import java.time.temporal.ChronoUnit;
import java.time.temporal.IsoFields;
import java.util.List;
import java.util.function.ToLongFunction;

/** The functions of dates and timestamps. {@code EXTRACT(part FROM x)} calls the one named part. */
final class TimeFunctions {
  private TimeFunctions() {}

  static void define(Functions functions) {
    for (Operator operator : List.of(Operator.ADD_MONTHS, Operator.ADD_DAYS, Operator.ADD_MICROS)) {
      functions.define(
          operator.name(), 2, a -> call(operator, a.temporal(0), a.as(1, DataType.BIGINT)));
    }
    for (Operator operator : List.of(Operator.YEAR, Operator.MONTH, Operator.DAY)) {
      functions.define(operator.name(), 1, a -> call(operator, a.temporal(0)));
    }
    functions.define(
        "QUARTER",
        1,
        a ->
            call(
                Operator.DIVIDE,
                call(
                    Operator.ADD,
                    call(Operator.MONTH, a.temporal(0)),
                    new Literal(DataType.INT, 2)),
                new Literal(DataType.INT, 3)));
    definePart(functions, "WEEK", time -> time.get(IsoFields.WEEK_OF_WEEK_BASED_YEAR));
    definePart(functions, "DOY", LocalDateTime::getDayOfYear);
    definePart(functions, "DOW", time -> time.get(ChronoField.DAY_OF_WEEK) % 7);
    definePart(functions, "HOUR", LocalDateTime::getHour);
    definePart(functions, "MINUTE", LocalDateTime::getMinute);
    definePart(functions, "SECOND", LocalDateTime::getSecond);
    functions.define(
        "DATE_TRUNC",
        2,
        a ->
            a.rowwise(
                DataType.TIMESTAMP,
                List.of(a.as(0, DataType.VARCHAR), a.as(1, DataType.TIMESTAMP)),
                v -> truncate((String) v.get(0), (LocalDateTime) v.get(1))));
  }

  /** A date plus or minus days, or the days between two dates. */
  static Expression dateArithmetic(Operator operator, Arguments arguments) {
    boolean adds = operator == Operator.ADD;
    if (adds && !arguments.type(0).isTemporal()) {
      return call(
          Operator.ADD_DAYS, arguments.as(1, DataType.DATE), arguments.as(0, DataType.BIGINT));
    }
    if (!adds && arguments.type(1).isTemporal()) {
      return arguments.rowwise(
          DataType.BIGINT,
          arguments.allAs(DataType.DATE),
          v -> ChronoUnit.DAYS.between((LocalDate) v.get(1), (LocalDate) v.get(0)));
    }
    Expression days = arguments.as(1, DataType.BIGINT);
    return call(
        Operator.ADD_DAYS,
        arguments.as(0, DataType.DATE),
        adds ? days : call(Operator.NEGATE, days));
  }

  private static void definePart(
      Functions functions, String name, ToLongFunction<LocalDateTime> part) {
    functions.define(
        name,
        1,
        a ->
            a.rowwise(
                DataType.BIGINT,
                a.allAs(DataType.TIMESTAMP),
                v -> part.applyAsLong((LocalDateTime) v.get(0))));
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
              "DATE_TRUNC takes year, quarter, month, week, day, hour, minute or second, not %s.",
              ValueText.quote(unit));
    };
  }
}
