package dev.stoa.sql.syntax;

import com.google.common.primitives.Ints;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.text.ValueText;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.sql.syntax.Token.Kind;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A cursor over the tokens of one statement. Its failures say where in the text they are. */
public final class Tokens {
  private final String sql;
  private final List<Token> tokens;
  private final LongConsumer reserveMemory;

  /** Where each {@code ?} starts. */
  private final int[] parameterStarts;

  /** Null while the statement is only being prepared. */
  private final @Nullable List<Expression.Literal> arguments;

  private int position;
  private @Nullable LocalDateTime now;

  /** Splits a statement, telling {@code reserveMemory} the bytes that a very long one will need. */
  public Tokens(String sql, LongConsumer reserveMemory) {
    this.sql = sql;
    this.reserveMemory = reserveMemory;
    this.tokens = Lexer.split(sql, reserveMemory);
    this.parameterStarts =
        tokens.stream().filter(token -> token.is("?")).mapToInt(Token::start).toArray();
    this.arguments = null;
  }

  private Tokens(Tokens text, List<Expression.Literal> arguments) {
    this.sql = text.sql;
    this.reserveMemory = text.reserveMemory;
    this.tokens = text.tokens;
    this.parameterStarts = text.parameterStarts;
    this.arguments = arguments;
  }

  /** Returns how often the statement has a {@code ?}. */
  public int parameters() {
    return parameterStarts.length;
  }

  /** Returns a cursor at the start, for which each {@code ?} is a literal. */
  public Tokens with(List<Expression.Literal> values) {
    if (values.isEmpty() && parameters() > 0) {
      throw failure(
          sql,
          parameterStarts[0],
          ErrorCode.UNSUPPORTED,
          "This parameter has no value. Write the value, or use a prepared statement of JDBC or Flight SQL.");
    }
    if (values.size() != parameters()) {
      throw Failure.invalidRequest(
          "The statement has %d parameters, but got %d values.", parameters(), values.size());
    }
    return new Tokens(this, values);
  }

  /** Returns the number of a {@code ?}, from 0. */
  int indexOf(Token parameter) {
    return Arrays.binarySearch(parameterStarts, parameter.start());
  }

  Optional<Expression.Literal> valueOf(Token parameter) {
    return Optional.ofNullable(arguments).map(values -> values.get(indexOf(parameter)));
  }

  public Token peek() {
    return peek(0);
  }

  /** Returns a token ahead of the cursor, or behind it; outside the statement, END. */
  public Token peek(int distance) {
    int index = position + distance;
    return tokens.get(index < 0 || index >= tokens.size() ? tokens.size() - 1 : index);
  }

  @CanIgnoreReturnValue
  public Token next() {
    Token token = peek();
    position = Math.min(position + 1, tokens.size() - 1);
    return token;
  }

  public boolean atEnd() {
    return peek().kind() == Kind.END;
  }

  /** Returns whether these words or symbols come next. */
  public boolean sees(String... keys) {
    for (int i = 0; i < keys.length; i++) {
      if (!peek(i).is(keys[i])) {
        return false;
      }
    }
    return true;
  }

  /** Moves past these words or symbols if they all come next. */
  @CanIgnoreReturnValue
  public boolean accept(String... keys) {
    boolean seen = sees(keys);
    position += seen ? keys.length : 0;
    return seen;
  }

  public void expect(String key) {
    if (!accept(key)) {
      throw expected("'" + key + "'");
    }
  }

  public void expectEnd() {
    if (sees("RETURNING")) {
      throw unsupported(peek(), "RETURNING");
    }
    if (sees("ON", "CONFLICT") || sees("ON", "DUPLICATE")) {
      throw unsupported(peek(), "ON " + peek(1).key() + "; use UPSERT");
    }
    if (!atEnd()) {
      throw expected("the end of the statement");
    }
  }

  /** Reads a name; {@code what} is for the message if there is none. */
  public String name(String what) {
    return nameToken(what).text();
  }

  public Token nameToken(String what) {
    if (peek().kind() != Kind.WORD && peek().kind() != Kind.QUOTED_NAME) {
      throw expected(what);
    }
    return next();
  }

  /** Reads a whole number that fits an {@code int}. */
  @CanIgnoreReturnValue
  public int integer(String what) {
    Integer value = peek().kind() == Kind.NUMBER ? Ints.tryParse(peek().text()) : null;
    if (value == null) {
      throw expected(what);
    }
    next();
    return value;
  }

  /** Reads one or more items, between parentheses and separated by commas. */
  public void list(Runnable item) {
    expect("(");
    do {
      item.run();
    } while (accept(","));
    if (!accept(")")) {
      throw expected("',' or ')'");
    }
  }

  /** Runs {@code action}, and gives its failure the position of a token. */
  @CanIgnoreReturnValue
  public <T> T at(Token token, Supplier<T> action) {
    try {
      return action.get();
    } catch (Failure failure) {
      throw failure(token, failure.code(), failure.getMessage());
    }
  }

  public Failure expected(String what) {
    return failure(
        peek(),
        ErrorCode.INVALID_REQUEST,
        "Expected " + what + ", but found " + describe(peek()) + ".");
  }

  public Failure unsupported(Token token, String feature) {
    return failure(token, ErrorCode.UNSUPPORTED, "Stoa does not support " + feature + ".");
  }

  public Failure failure(Token token, ErrorCode code, String message) {
    return failure(sql, token.start(), code, message);
  }

  static Failure failure(String sql, int offset, ErrorCode code, String message) {
    int lineStart = sql.lastIndexOf('\n', offset - 1) + 1;
    long line = 1 + sql.chars().limit(lineStart).filter(c -> c == '\n').count();
    return Failure.of(
        code, "Line %d, column %d: %s", line, 1 + sql.codePointCount(lineStart, offset), message);
  }

  void reserve(long bytes) {
    reserveMemory.accept(bytes);
  }

  /** Returns the current time in UTC, which is the same throughout a statement. */
  LocalDateTime now() {
    if (now == null) {
      now = LocalDateTime.now(ZoneOffset.UTC).truncatedTo(ChronoUnit.MICROS);
    }
    return now;
  }

  String describe(Token token) {
    return token.kind() == Kind.END ? "the end of the statement" : ValueText.quote(token.text());
  }

  /** Returns the offset after the last token that was read. */
  int consumed() {
    return position == 0 ? 0 : tokens.get(position - 1).end();
  }

  String source(int start, int end) {
    return sql.substring(start, end);
  }
}
