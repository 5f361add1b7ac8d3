package dev.stoa.sql.function;

import static dev.stoa.core.expression.Expressions.call;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.DataType;
import java.time.LocalDate;
import java.util.List;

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
    for (Operator operator :
        List.of(
            Operator.WEEK,
            Operator.DOY,
            Operator.DOW,
            Operator.HOUR,
            Operator.MINUTE,
            Operator.SECOND)) {
      functions.define(operator.name(), 1, a -> call(operator, a.allAs(DataType.TIMESTAMP)));
    }
    functions.define("EPOCH", 1, a -> call(Operator.EPOCH, a.allAs(DataType.TIMESTAMP)));
    functions.define("DATE", 1, a -> Expressions.cast(a.get(0), DataType.DATE));
    functions.define("MAKE_DATE", 3, a -> call(Operator.MAKE_DATE, a.allAs(DataType.BIGINT)));
    functions.define("LAST_DAY", 1, a -> lastDay(Expressions.cast(a.temporal(0), DataType.DATE)));
    functions.define(
        "DATE_DIFF",
        3,
        a ->
            call(
                Operator.DATE_DIFF,
                a.as(0, DataType.VARCHAR),
                a.as(1, DataType.TIMESTAMP),
                a.as(2, DataType.TIMESTAMP)));
    functions.alias("DATEDIFF", "DATE_DIFF");
    functions.define(
        "DATE_TRUNC",
        2,
        a -> call(Operator.DATE_TRUNC, a.as(0, DataType.VARCHAR), a.as(1, DataType.TIMESTAMP)));
  }

  /** Counts months from a 31st, since a day that a month lacks becomes its last. */
  private static Expression lastDay(Expression date) {
    Literal first = new Literal(DataType.DATE, LocalDate.of(2000, 1, 31));
    return call(
        Operator.ADD_MONTHS,
        first,
        call(Operator.DATE_DIFF, new Literal(DataType.VARCHAR, "month"), first, date));
  }

  /** A date plus or minus days, or the days between two dates. */
  static Expression dateArithmetic(Operator operator, Arguments arguments) {
    boolean adds = operator == Operator.ADD;
    if (adds && !arguments.type(0).isTemporal()) {
      return call(
          Operator.ADD_DAYS, arguments.as(1, DataType.DATE), arguments.as(0, DataType.BIGINT));
    }
    if (!adds && arguments.type(1).isTemporal()) {
      return call(
          Operator.DAYS_BETWEEN, arguments.as(1, DataType.DATE), arguments.as(0, DataType.DATE));
    }
    Expression days = arguments.as(1, DataType.BIGINT);
    return call(
        Operator.ADD_DAYS,
        arguments.as(0, DataType.DATE),
        adds ? days : call(Operator.NEGATE, days));
  }
}
