package dev.stoa.core.eval;

import com.google.common.math.LongMath;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Vector;
import java.time.LocalDate;

/** Adds months, days or microseconds to dates or timestamps. */
final class DateShift extends Evaluator {
  /** More than the span of the types, and too few to overflow a {@code LocalDate}. */
  private static final long MAX_MONTHS = 12 * 10_000;

  private final Operator operator;
  private final DataType type;
  private final long unitsPerDay;
  private final Evaluator time;
  private final Evaluator amount;

  DateShift(Operator operator, DataType type, Evaluator time, Evaluator amount) {
    this.operator = operator;
    this.type = type;
    this.unitsPerDay = unitsPerDay(type);
    this.time = time;
    this.amount = amount;
  }

  static long unitsPerDay(DataType type) {
    return type.kind() == DataType.Kind.DATE ? 1 : DataType.MICROS_PER_DAY;
  }

  @Override
  Vector compute(Rows rows) {
    LongVector times = (LongVector) time.evaluate(rows);
    LongVector amounts = (LongVector) amount.evaluate(rows);
    int size = rows.count();
    return Unary.map(
        size,
        Bits.union(times.nulls(), amounts.nulls(), size),
        row -> shift(times.get(row), amounts.get(row)));
  }

  private long shift(long start, long count) {
    long distance =
        switch (operator) {
          case ADD_MONTHS -> {
            long day = Math.floorDiv(start, unitsPerDay);
            long months = Math.max(-MAX_MONTHS, Math.min(MAX_MONTHS, count));
            yield (LocalDate.ofEpochDay(day).plusMonths(months).toEpochDay() - day) * unitsPerDay;
          }
          case ADD_DAYS -> LongMath.saturatedMultiply(count, unitsPerDay);
          default -> count;
        };
    long result = LongMath.saturatedAdd(start, distance);
    if (!type.holds(result)) {
      throw Failure.invalidValue(
          "Adding an interval gives a %s outside the years 1 to 9999.", type);
    }
    return result;
  }
}
