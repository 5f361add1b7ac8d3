package dev.stoa.sql.syntax;

import java.util.Set;

/**
 * Tells a query's keywords from its names. Few words are reserved: the others are keywords only
 * where no name could stand, so that columns called {@code date}, {@code end} or {@code rows} need
 * no quotes.
 */
final class Keywords {
  private static final Set<String> RESERVED =
      Set.of(
          "ALL",
          "AND",
          "AS",
          "BETWEEN",
          "CASE",
          "DISTINCT",
          "ELSE",
          "EXCEPT",
          "FALSE",
          "FROM",
          "HAVING",
          "ILIKE",
          "IN",
          "INTERSECT",
          "IS",
          "JOIN",
          "LATERAL",
          "LIKE",
          "NOT",
          "NULL",
          "ON",
          "OR",
          "SELECT",
          "THEN",
          "TRUE",
          "UNION",
          "USING",
          "WHEN",
          "WHERE",
          "WITH");

  /** Keywords after which, as after a name, an operand is complete. */
  private static final Set<String> CLOSING =
      Set.of(
          "NULL",
          "TRUE",
          "FALSE",
          "UNKNOWN",
          "END",
          "ASC",
          "DESC",
          "FIRST",
          "LAST",
          "ROW",
          "ROWS",
          "PRECEDING",
          "FOLLOWING");

  private Keywords() {}

  static boolean isReserved(String key) {
    return RESERVED.contains(key);
  }

  static boolean closesOperand(String key) {
    return CLOSING.contains(key);
  }

  /** Returns whether the word at the cursor is a keyword, unless it is after a dot or AS. */
  static boolean isKeyword(Tokens tokens, boolean afterOperand) {
    String key = tokens.peek().key();
    Token before = tokens.peek(-1);
    Token after = tokens.peek(1);

    return switch (key) {
      case "ASC", "DESC", "END", "ESCAPE", "FOR", "LIMIT", "OFFSET" -> afterOperand;
      case "ANY", "SOME", "EXISTS", "VALUES", "SUBSTRING", "POSITION", "TRIM" -> after.is("(");
      case "OVER" -> before.is(")") && (after.is("(") || isName(after));
      case "WINDOW" -> afterOperand && tokens.peek(2).is("AS") && tokens.peek(3).is("(");
      case "FILTER" -> afterOperand && after.is("(");
      case "GROUP", "ORDER" -> after.is("BY");
      case "BY" -> before.isAnyOf("GROUP", "ORDER");
      case "CROSS", "INNER", "OUTER" -> after.is("JOIN");
      case "LEFT", "RIGHT", "FULL" -> after.isAnyOf("JOIN", "OUTER");
      case "NATURAL" -> after.isAnyOf("JOIN", "INNER", "LEFT", "RIGHT", "FULL");
      case "NULLS" -> afterOperand && after.isAnyOf("FIRST", "LAST");
      case "FETCH" -> after.isAnyOf("FIRST", "NEXT");
      case "FIRST", "LAST", "NEXT" -> before.isAnyOf("NULLS", "FETCH");
      case "ROW", "ROWS" -> after.is("ONLY") || tokens.peek(-2).is("OFFSET");
      case "ONLY" -> before.isAnyOf("ROW", "ROWS");
      case "UNKNOWN" -> before.is("IS") || (before.is("NOT") && tokens.peek(-2).is("IS"));
      case "BOTH", "LEADING", "TRAILING" -> tokens.peek(-2).is("TRIM") && !after.is(")");
      default -> isReserved(key);
    };
  }

  /** As {@link #isKeyword}, for the further ones between the parentheses of a window. */
  static boolean isKeywordOfWindow(Tokens tokens, boolean afterOperand) {
    Token word = tokens.peek();
    Token before = tokens.peek(-1);
    Token after = tokens.peek(1);
    if (afterOperand && word.isAnyOf("GROUPS", "EXCLUDE")) {
      throw tokens.unsupported(word, word.key() + " in a window");
    }
    return switch (word.key()) {
      case "PARTITION" -> after.is("BY");
      case "BY" -> before.is("PARTITION");
      case "ROWS", "RANGE" -> afterOperand || before.is("(");
      case "UNBOUNDED" -> after.isAnyOf("PRECEDING", "FOLLOWING");
      case "PRECEDING", "FOLLOWING" -> afterOperand || before.is("UNBOUNDED");
      case "CURRENT" -> after.is("ROW");
      case "ROW" -> before.is("CURRENT");
      default -> false;
    };
  }

  private static boolean isName(Token token) {
    return token.kind() == Token.Kind.QUOTED_NAME
        || (token.kind() == Token.Kind.WORD && !isReserved(token.key()));
  }

  /** Refuses by name the SQL at the cursor, if Stoa is known to lack it. */
  static void checkSupported(Tokens tokens, boolean afterOperand) {
    Token after = tokens.peek(1);
    String key = tokens.peek().key();
    String feature =
        switch (key) {
          case "IGNORE" -> tokens.peek(-1).is(")") && after.is("NULLS") ? "IGNORE NULLS" : null;
          case "QUALIFY" ->
              afterOperand && tokens.peek(2).is("(") && !after.is("IN") && !isReserved(after.key())
                  ? "QUALIFY; use a subquery"
                  : null;
          case "FOR" -> after.is("UPDATE") ? "FOR UPDATE" : null;
          case "WITH" -> after.is("RECURSIVE") ? "WITH RECURSIVE" : null;
          case "DISTINCT" -> after.is("ON") ? "DISTINCT ON" : null;
          case "GROUPING" -> after.is("SETS") ? "GROUPING SETS" : null;
          case "SIMILAR" -> after.is("TO") ? "SIMILAR TO" : null;
          case "BY" -> after.is("ALL") ? tokens.peek(-1).key() + " BY ALL" : null;
          case "TIME" -> after.kind() == Token.Kind.STRING ? "the type TIME" : null;
          // Each would otherwise pass for an alias, and leave an inner join.
          case "SEMI", "ANTI", "ASOF", "POSITIONAL" ->
              afterOperand && after.isAnyOf("JOIN", "LEFT") ? key + " JOIN" : null;
          case "RETURNING" -> afterOperand && after.is("*") ? key : null;
          case "ISNULL", "NOTNULL" -> afterOperand ? key + "; write IS [NOT] NULL" : null;
          default -> null;
        };
    if (feature != null) {
      throw tokens.unsupported(tokens.peek(), feature);
    }
  }
}
