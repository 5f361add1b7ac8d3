package dev.stoa.sql.syntax;

import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Names;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.sql.syntax.QueryText.Piece;
import java.time.LocalDateTime;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Makes a {@link QueryText} in one pass over the tokens. */
final class QueryReader {
  /** Calcite's time to parse a chain of operators grows with the square of its length. */
  private static final int MAX_CHAINED_OPERATORS = 4096;

  private static final long BYTES_PER_PIECE = 64;

  /** What is known of the text inside one pair of parentheses. */
  private static final class Level {
    /** The word before the opening parenthesis. */
    final String opener;

    /** Whether a whole number here may shape the plan. */
    boolean shaping;

    /** Whether the parentheses are those of a window. */
    boolean window;

    /** Whether this is after the word WINDOW, where windows are defined. */
    boolean definesWindows;

    /** How many operators the current expression has so far. */
    int operators;

    Level(String opener, boolean shaping) {
      this.opener = opener;
      this.shaping = shaping;
    }
  }

  private final Tokens tokens;
  private final List<Piece> pieces = new ArrayList<>();
  private final Map<Integer, Literal> literalsByPiece = new LinkedHashMap<>();
  private final Set<Literal> shapingLiterals = new HashSet<>();
  private final List<Integer> counts = new ArrayList<>();
  private final Deque<Level> outerLevels = new ArrayDeque<>();
  private final Set<String> schemas = new HashSet<>();
  private final List<LocalDateTime> pastTimes = new ArrayList<>();
  private Level level = new Level("", false);
  private boolean afterOperand;
  private @Nullable Token expressionStart;

  QueryReader(Tokens tokens) {
    this.tokens = tokens;
  }

  /** Reads the rest of the statement. */
  QueryText read() {
    expressionStart = tokens.peek();
    while (!tokens.atEnd()) {
      readNext();
    }
    return finish();
  }

  /** Reads one expression, and puts it in parentheses so that it cannot be more than that. */
  void readExpression() {
    Token first = tokens.peek();
    if (first.isAnyOf("SELECT", "WITH") || endsExpression(false)) {
      throw tokens.expected("an expression");
    }
    if (first.is("DEFAULT") && tokens.peek(1).isAnyOf(",", ")")) {
      throw tokens.unsupported(first, "DEFAULT here; write the value");
    }
    add("(", first);
    afterOperand = false;
    expressionStart = first;
    level.operators = 0;
    while (!endsExpression(afterOperand)) {
      readNext();
    }
    add(")", tokens.peek());
  }

  private boolean endsExpression(boolean complete) {
    Token next = tokens.peek();
    return tokens.atEnd()
        || (outerLevels.isEmpty()
            && (next.isAnyOf(",", ")", "WHERE")
                || (next.is("FROM") && !tokens.peek(-1).is("DISTINCT"))
                || (complete
                    && next.isAnyOf(
                        "RETURNING",
                        "ORDER",
                        "LIMIT",
                        "OFFSET",
                        "FETCH",
                        "UNION",
                        "EXCEPT",
                        "INTERSECT"))));
  }

  private void readNext() {
    Keywords.checkSupported(tokens, afterOperand);
    if (tokens.peek(1).is("FOR") && tokens.peek(2).is("SYSTEM_TIME")) {
      readPastTable();
      return;
    }
    Token token = tokens.peek();
    // The AS before a new column's expression or a new table's query is not that of an alias.
    boolean onlyName = tokens.peek(-1).isAnyOf(".", "AS") && !token.equals(expressionStart);
    Literal literal = Literals.read(tokens);
    if (literal != null) {
      addLiteral(literal, token);
      if (level.shaping
          && (literal.value() instanceof Integer || literal.value() instanceof Long)) {
        shapingLiterals.add(literal);
      }
    } else if (token.is("?")) {
      readUnbound();
    } else if (token.kind() == Token.Kind.SYMBOL) {
      readSymbol(tokens.next());
    } else if (token.kind() == Token.Kind.WORD
        && !onlyName
        && (Keywords.isKeyword(tokens, afterOperand)
            || (level.window && Keywords.isKeywordOfWindow(tokens, afterOperand)))) {
      readKeyword(tokens.next());
    } else if (onlyName || !readSpecialForm(token)) {
      addName(tokens.next().text(), token);
    }
  }

  /** Calcite takes only a number as a count of rows. */
  private void readUnbound() {
    boolean isCount = tokens.peek(-1).isAnyOf("LIMIT", "OFFSET") || tokens.peek(-2).is("FETCH");
    Token parameter = tokens.next();
    int index = tokens.indexOf(parameter);
    if (isCount) {
      counts.add(index);
    }
    add(isCount ? "1" : '"' + QueryText.UNBOUND + index + "\"()", parameter);
    afterOperand = true;
  }

  private void readPastTable() {
    if (!tokens.peek(-1).isAnyOf("FROM", "JOIN", ",", "(")
        || tokens.peek().kind() == Token.Kind.SYMBOL) {
      throw tokens.failure(
          tokens.peek(1),
          ErrorCode.INVALID_REQUEST,
          "FOR SYSTEM_TIME goes right after a table's name, and before its alias.");
    }
    Token table = tokens.nameToken("a table's name");
    List.of("FOR", "SYSTEM_TIME", "AS", "OF").forEach(tokens::expect);
    LocalDateTime time = PointInTime.read(tokens);
    if (!pastTimes.contains(time)) {
      pastTimes.add(time);
    }
    addTable(QueryText.PAST + pastTimes.indexOf(time), table);
  }

  void addTable(String schema, Token table) {
    schemas.add(schema);
    add(SqlText.quoted(schema) + ".", table);
    addName(table.text(), table);
  }

  QueryText finish() {
    // Calcite blames the last line for a missing token, so the end gets a line that it can see.
    pieces.add(new Piece(";", tokens.peek(), tokens.peek().end()));
    return numberLiterals();
  }

  private QueryText numberLiterals() {
    Map<Literal, Integer> numbers = new LinkedHashMap<>();
    literalsByPiece.forEach(
        (index, literal) -> {
          String sql =
              shapingLiterals.contains(literal)
                  ? String.valueOf(literal.value())
                  : '"'
                      + QueryText.MARK
                      + numbers.computeIfAbsent(literal, unused -> numbers.size())
                      + "\"()";
          Piece piece = pieces.get(index);
          pieces.set(index, new Piece(sql, piece.first(), piece.end()));
        });
    return new QueryText(tokens, pieces, List.copyOf(numbers.keySet()), schemas, pastTimes, counts);
  }

  private void countOperator(Token token) {
    if (token.isAnyOf(",", "WHEN", "THEN")) {
      level.operators = 0;
    } else if (!token.isAnyOf("(", ")", ".") && ++level.operators > MAX_CHAINED_OPERATORS) {
      throw tokens.failure(
          token,
          ErrorCode.LIMIT_EXCEEDED,
          "The statement chains more than the limit of "
              + MAX_CHAINED_OPERATORS
              + " operators. Use IN lists, or split it up.");
    }
  }

  private void readSymbol(Token symbol) {
    countOperator(symbol);
    if (symbol.is("::")) { // Calcite's subscript binds as tightly as this cast must.
      add("[", symbol);
      addType();
      add("]", symbol);
      return;
    }
    if (symbol.is("(")) {
      open(tokens.peek(-2).key());
    } else if (symbol.is(")") && !outerLevels.isEmpty()) {
      level = outerLevels.pop();
    }
    add(symbol.text(), symbol);
    afterOperand = symbol.is(")");
  }

  private void open(String opener) {
    boolean window = opener.equals("OVER") || (opener.equals("AS") && level.definesWindows);
    outerLevels.push(level);
    // The digits that ROUND keeps are part of its type.
    level = new Level(opener, level.shaping || opener.equals("ROUND"));
    level.window = window;
  }

  private void readKeyword(Token keyword) {
    countOperator(keyword);
    String key = keyword.key();
    if (key.equals("AS") && level.opener.equals("CAST")) {
      add(",", keyword);
      addType();
      return;
    }
    switch (key) {
      case "BY", "LIMIT", "OFFSET", "FETCH" -> level.shaping |= !level.window;
      case "SELECT", "HAVING" -> {
        level.shaping = false;
        level.definesWindows = false;
      }
      case "WINDOW" -> level.definesWindows = true;
      default -> {}
    }
    add(key, keyword);
    afterOperand = Keywords.closesOperand(key);
  }

  /** Reads what only looks like a name, if that is at the cursor. */
  private boolean readSpecialForm(Token word) {
    Token.Kind following = tokens.peek(1).kind();
    if (word.is("INTERVAL") && (following == Token.Kind.STRING || following == Token.Kind.NUMBER)) {
      tokens.next();
      Interval interval = Interval.read(tokens);
      addName(QueryText.MARK + interval.addition(), word);
      add("(", word);
      addLiteral(new Literal(DataType.BIGINT, interval.amount()), word);
      add(")", word);
    } else if ((tokens.sees("EXTRACT", "(") && tokens.peek(3).is("FROM"))
        || (tokens.sees("DATE_PART", "(")
            && tokens.peek(2).kind() == Token.Kind.STRING
            && tokens.peek(3).is(","))) {
      addName(tokens.peek(2).text(), word);
      tokens.next();
      readSymbol(tokens.next());
      tokens.next();
      tokens.next();
    } else if (tokens.accept("CURRENT_DATE")) {
      addLiteral(new Literal(DataType.DATE, tokens.now().toLocalDate()), word);
    } else if (tokens.accept("CURRENT_TIMESTAMP") || tokens.accept("NOW", "(", ")")) {
      addLiteral(new Literal(DataType.TIMESTAMP, tokens.now()), word);
    } else {
      return false;
    }
    return true;
  }

  /** A cast becomes a function whose second argument is a NULL of the wanted type. */
  private void addType() {
    Token first = tokens.peek();
    DataType type = TypeSyntax.read(tokens);
    addLiteral(new Literal(type, null), first);
  }

  private void addLiteral(Literal literal, Token first) {
    literalsByPiece.put(pieces.size(), literal);
    add("", first);
    afterOperand = true;
  }

  void addName(String name, Token token) {
    if (name.length() > Limits.NAME_CHARACTERS) {
      tokens.at(
          token,
          () -> {
            Names.check("table or column", name);
            return name;
          });
    }
    String quoted = SqlText.quoted(name);
    if (name.indexOf('\n') >= 0 || name.indexOf('\r') >= 0) {
      quoted =
          "U&" + quoted.replace("\\", "\\005C").replace("\n", "\\000A").replace("\r", "\\000D");
    }
    add(quoted, token);
    afterOperand = true;
  }

  void add(String sql, Token first) {
    tokens.reserve(BYTES_PER_PIECE);
    pieces.add(new Piece(sql, first, Math.max(first.end(), tokens.consumed())));
  }
}
