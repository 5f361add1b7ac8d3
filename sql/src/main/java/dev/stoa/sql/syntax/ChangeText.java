package dev.stoa.sql.syntax;

import dev.stoa.core.type.Names;
import dev.stoa.proto.api.ErrorCode;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * An UPDATE or DELETE, as the query that finds its rows.
 *
 * @param columns the names of those that it sets
 * @param query gives their new values, then the table's columns, then each row's tablet and oid
 */
public record ChangeText(Token table, List<Token> columns, QueryText query) {
  /** Reads {@code table [[AS] alias] SET column = value, ... [WHERE condition]}. */
  public static ChangeText readUpdate(Tokens tokens) {
    return read(tokens, true);
  }

  /** Reads {@code table [[AS] alias] [WHERE condition]}. */
  public static ChangeText readDelete(Tokens tokens) {
    return read(tokens, false);
  }

  private static ChangeText read(Tokens tokens, boolean sets) {
    Token table = tokens.nameToken("a table's name");
    Token alias = readAlias(tokens).orElse(table);
    QueryReader query = new QueryReader(tokens);
    List<Token> columns = new ArrayList<>();
    query.add("SELECT", table);
    if (sets) {
      tokens.expect("SET");
      do {
        if (Names.fold(tokens.peek().text()).equals(Names.fold(alias.text()))
            && tokens.peek(1).is(".")) {
          tokens.next();
          tokens.next();
        }
        columns.add(tokens.nameToken("a column's name"));
        tokens.expect("=");
        query.readExpression();
        query.add(",", tokens.peek());
      } while (tokens.accept(","));
    }
    query.add("* FROM", table);
    query.addTable(QueryText.TARGET, table);
    query.add("AS", alias);
    query.addName(alias.text(), alias);
    if (tokens.sees("FROM") || tokens.sees("USING")) {
      throw tokens.unsupported(tokens.peek(), tokens.peek().key() + " here; use a subquery");
    }
    if (tokens.sees("WHERE")) {
      query.add("WHERE", tokens.next());
      query.readExpression();
    } else if (!sets && !alias.equals(table) && tokens.atEnd()) {
      // It is more likely a slip, such as a misspelt WHERE, and would delete every row.
      throw tokens.failure(
          alias,
          ErrorCode.INVALID_REQUEST,
          "The alias '"
              + alias.text()
              + "' has no use without WHERE. Leave it out to delete all rows.");
    }
    return new ChangeText(table, columns, query.finish());
  }

  private static Optional<Token> readAlias(Tokens tokens) {
    Token next = tokens.peek();
    boolean bare =
        next.kind() == Token.Kind.QUOTED_NAME
            || (next.kind() == Token.Kind.WORD
                && !Keywords.isReserved(next.key())
                && !next.isAnyOf("SET", "RETURNING", "FOR", "LIMIT", "ORDER"));
    return bare || tokens.accept("AS")
        ? Optional.of(tokens.nameToken("an alias"))
        : Optional.empty();
  }
}
