package dev.stoa.sql.syntax;

import com.google.common.base.Utf8;
import dev.stoa.core.error.Failure;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.Limits;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.sql.syntax.Token.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.LongConsumer;

/** Splits a statement into tokens, and refuses one that is too long or nests too deep. */
final class Lexer {
  /** Longer symbols come before their prefixes. */
  private static final List<String> SYMBOLS =
      List.of(
          ",", "(", ")", "<=", ">=", "<>", "!=", "||", "::", "=", "<", ">", "+", "-", "*", "/", "%",
          ".", ";", "?");

  /** About what a token costs, with the value that is made of it. */
  private static final long BYTES_PER_TOKEN = 64;

  private static final int TOKENS_PER_RESERVATION = 4096;

  private final String sql;
  private int at;

  private Lexer(String sql) {
    this.sql = sql;
  }

  /** Returns the tokens, of which the last is END. A final semicolon is dropped. */
  static List<Token> split(String sql, LongConsumer reserveMemory) {
    checkSize(sql);
    Lexer lexer = new Lexer(sql);
    List<Token> tokens = new ArrayList<>();
    int parentheses = 0;
    int cases = 0;
    Token token = lexer.next();
    for (; token.kind() != Kind.END && !token.is(";"); token = lexer.next()) {
      parentheses += token.is("(") ? 1 : token.is(")") && parentheses > 0 ? -1 : 0;
      cases += token.is("CASE") ? 1 : token.is("END") && cases > 0 ? -1 : 0;
      if (parentheses + cases > Limits.NESTING_LEVELS) {
        throw Tokens.failure(
            sql,
            token.start(),
            ErrorCode.LIMIT_EXCEEDED,
            "The statement nests deeper than the limit of " + Limits.NESTING_LEVELS + " levels.");
      }
      tokens.add(token);
      if (tokens.size() % TOKENS_PER_RESERVATION == 0) {
        reserveMemory.accept(TOKENS_PER_RESERVATION * BYTES_PER_TOKEN);
      }
    }
    tokens.add(new Token(Kind.END, "", token.start(), token.start()));
    while (token.is(";")) {
      token = lexer.next();
    }
    if (token.kind() != Kind.END) {
      throw lexer.invalid(token.start(), "A second statement begins here. Send one at a time.");
    }
    return tokens;
  }

  private static void checkSize(String sql) {
    int bytes;
    try {
      bytes = Utf8.encodedLength(sql);
    } catch (IllegalArgumentException e) {
      throw Failure.causedBy(
          e, ErrorCode.INVALID_REQUEST, "The statement is not Unicode. %s.", e.getMessage());
    }
    if (bytes > Limits.STATEMENT_BYTES) {
      throw Failure.limitExceeded(
          "The statement is longer than the limit of %d MiB.", Limits.STATEMENT_BYTES >> 20);
    }
  }

  private Token next() {
    skipSpaceAndComments();
    int start = at;
    if (at == sql.length()) {
      return new Token(Kind.END, "", at, at);
    }
    int first = sql.codePointAt(at);
    if (first == '\'') {
      return quoted(Kind.STRING, start);
    }
    if (first == '"') {
      return quoted(Kind.QUOTED_NAME, start);
    }
    if ((first == 'x' || first == 'X') && charAt(at + 1) == '\'') {
      at++;
      return quoted(Kind.HEX_STRING, start);
    }
    if (isDigit(first) || (first == '.' && isDigit(charAt(at + 1)))) {
      return number();
    }
    if (first == '_' || Character.isLetter(first)) {
      skipWhile(Lexer::isWordPart);
      return new Token(Kind.WORD, sql.substring(start, at), start, at);
    }
    for (String symbol : SYMBOLS) {
      if (sql.startsWith(symbol, at)) {
        at += symbol.length();
        return new Token(Kind.SYMBOL, symbol.equals("!=") ? "<>" : symbol, start, at);
      }
    }
    throw invalid(
        at,
        "Unexpected character "
            + ValueText.quote(Character.toString(first))
            + ". A name with such characters goes in double quotes.");
  }

  private void skipSpaceAndComments() {
    while (true) {
      skipWhile(c -> Character.isWhitespace(c) || Character.isSpaceChar(c));
      if (sql.startsWith("--", at)) {
        skipWhile(c -> c != '\n' && c != '\r');
      } else if (sql.startsWith("/*", at)) {
        int close = sql.indexOf("*/", at + 2);
        if (close < 0) {
          throw invalid(at, "This comment is never closed.");
        }
        at = close + 2;
      } else {
        return;
      }
    }
  }

  private Token quoted(Kind kind, int start) {
    char quote = sql.charAt(at);
    StringBuilder text = new StringBuilder();
    while (true) {
      int close = sql.indexOf(quote, at + 1);
      if (close < 0) {
        throw invalid(start, "This quote is never closed.");
      }
      text.append(sql, at + 1, close);
      at = close + 1;
      if (charAt(at) != quote) {
        break;
      }
      text.append(quote);
    }
    if (kind == Kind.QUOTED_NAME && text.isEmpty()) {
      throw invalid(start, "A name cannot be empty. Text goes in single quotes.");
    }
    return new Token(kind, text.toString(), start, at);
  }

  private Token number() {
    int start = at;
    skipWhile(Lexer::isDigit);
    if (charAt(at) == '.') {
      at++;
      skipWhile(Lexer::isDigit);
    }
    int exponent = charAt(at + 1) == '+' || charAt(at + 1) == '-' ? at + 2 : at + 1;
    if ((charAt(at) == 'e' || charAt(at) == 'E') && isDigit(charAt(exponent))) {
      at = exponent;
      skipWhile(Lexer::isDigit);
    }
    if (at < sql.length() && isWordPart(sql.codePointAt(at))) { // 0x1F must not mean 0 AS x1F.
      throw invalid(
          start, "This is not a number. A name that begins with a digit goes in double quotes.");
    }
    return new Token(Kind.NUMBER, sql.substring(start, at), start, at);
  }

  private void skipWhile(IntPredicate test) {
    while (at < sql.length() && test.test(sql.codePointAt(at))) {
      at += Character.charCount(sql.codePointAt(at));
    }
  }

  private int charAt(int offset) {
    return offset < sql.length() ? sql.charAt(offset) : -1;
  }

  private static boolean isDigit(int c) {
    return c >= '0' && c <= '9';
  }

  private static boolean isWordPart(int c) {
    return c == '$'
        || (Character.isUnicodeIdentifierPart(c) && !Character.isIdentifierIgnorable(c));
  }

  private Failure invalid(int offset, String message) {
    return Tokens.failure(sql, offset, ErrorCode.INVALID_REQUEST, message);
  }
}
