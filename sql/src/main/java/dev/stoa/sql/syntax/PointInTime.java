package dev.stoa.sql.syntax;

import dev.stoa.core.eval.Constants;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.type.DataType;
import java.time.LocalDateTime;
import java.util.Objects;

/** Reads the time that follows AS OF and RESTORE ... TO. */
public final class PointInTime {
  private PointInTime() {}

  /** Reads a timestamp, a date or the current time, and any intervals to add or subtract. */
  public static LocalDateTime read(Tokens tokens) {
    Token first = tokens.peek();
    Expression time = readStart(tokens);
    while (tokens.sees("-", "INTERVAL") || tokens.sees("+", "INTERVAL")) {
      int sign = tokens.next().is("-") ? -1 : 1;
      tokens.next();
      Interval interval = Interval.read(tokens);
      time =
          Expressions.call(
              interval.addition(), time, new Literal(DataType.BIGINT, sign * interval.amount()));
    }
    Expression sum = time;
    Literal folded = (Literal) tokens.at(first, () -> Constants.fold(sum));
    return (LocalDateTime) Objects.requireNonNull(folded.value());
  }

  private static Expression readStart(Tokens tokens) {
    if (tokens.accept("CURRENT_TIMESTAMP") || tokens.accept("NOW", "(", ")")) {
      return new Literal(DataType.TIMESTAMP, tokens.now());
    }
    boolean written =
        tokens.peek(tokens.peek().isAnyOf("TIMESTAMP", "DATE") ? 1 : 0).kind() == Token.Kind.STRING;
    if (!written) {
      throw tokens.expected("a time in UTC, such as TIMESTAMP '2024-05-01 13:00:00'");
    }
    return Expressions.cast(Objects.requireNonNull(Literals.read(tokens)), DataType.TIMESTAMP);
  }
}
