package dev.stoa.sql.syntax;

import com.google.common.primitives.Longs;
import dev.stoa.core.error.Failure;
import dev.stoa.core.eval.Constants;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import java.math.BigDecimal;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads literals, each with the narrowest type that holds it as written. */
public final class Literals {
  private static final Literal NULL = new Literal(DataType.INT, null);
  private static final Literal TRUE = new Literal(DataType.BOOLEAN, true);
  private static final Literal FALSE = new Literal(DataType.BOOLEAN, false);

  private static final Pattern DECIMAL = Pattern.compile("-?(?=\\.?[0-9])[0-9]*+\\.?[0-9]*+");

  private Literals() {}

  /** As {@link #read}, but also reads NULL, TRUE, FALSE and a number with a sign. */
  public static @Nullable Literal readConstant(Tokens tokens) {
    if (tokens.peek().isAnyOf("-", "+") && tokens.peek(1).kind() == Token.Kind.NUMBER) {
      boolean negative = tokens.next().is("-");
      Literal number = Objects.requireNonNull(read(tokens));
      return negative
          ? (Literal) Constants.fold(Expressions.call(Operator.NEGATE, number))
          : number;
    }
    if (tokens.accept("NULL")) {
      return NULL;
    }
    return tokens.accept("TRUE") ? TRUE : tokens.accept("FALSE") ? FALSE : read(tokens);
  }

  /** Reads the literal at the cursor, or returns null and stays if there is none. */
  static @Nullable Literal read(Tokens tokens) {
    Token first = tokens.peek();
    if (first.isAnyOf("DATE", "TIMESTAMP") && tokens.peek(1).kind() == Token.Kind.STRING) {
      DataType type = TypeSyntax.read(tokens);
      Token text = tokens.next();
      return tokens.at(text, () -> parse(type, text.text()));
    }
    if (first.is("DECIMAL") && tokens.peek(1).kind() == Token.Kind.STRING) {
      tokens.next();
      Token text = tokens.next();
      return tokens.at(text, () -> decimal(text.text()));
    }
    Literal literal =
        tokens
            .at(
                first,
                () ->
                    switch (first.kind()) {
                      case STRING -> Optional.of(new Literal(DataType.VARCHAR, first.text()));
                      case HEX_STRING ->
                          Optional.of(parse(DataType.VARBINARY, "\\x" + first.text()));
                      case NUMBER -> Optional.of(number(first.text()));
                      case SYMBOL ->
                          first.is("?") ? tokens.valueOf(first) : Optional.<Literal>empty();
                      case WORD, QUOTED_NAME, END -> Optional.<Literal>empty();
                    })
            .orElse(null);
    if (literal != null) {
      tokens.next();
    }
    return literal;
  }

  private static Literal number(String text) {
    Long whole = Longs.tryParse(text);
    if (whole != null) {
      return new Literal(DataType.INT.holds(whole) ? DataType.INT : DataType.BIGINT, whole);
    }
    boolean plain = text.indexOf('e') < 0 && text.indexOf('E') < 0;
    if (plain && text.length() <= 2 * Limits.DECIMAL_DIGITS) {
      BigDecimal exact = new BigDecimal(text);
      int precision = Math.max(exact.precision(), exact.scale());
      if (precision <= Limits.DECIMAL_DIGITS) {
        return new Literal(DataType.decimal(precision, exact.scale()), exact);
      }
    }
    return parse(DataType.DOUBLE, text);
  }

  private static Literal decimal(String text) {
    if (!DECIMAL.matcher(text).matches() || !number(text).type().isExactNumber()) {
      throw Failure.invalidValue("%s is not a DECIMAL.", ValueText.quote(text));
    }
    return number(text.contains(".") ? text : text + ".");
  }

  private static Literal parse(DataType type, String text) {
    return new Literal(type, ValueText.parse(type, text));
  }
}
