package dev.stoa.sql.syntax;

import dev.stoa.core.expression.Expression.Literal;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The rows after INSERT ... VALUES. They are not a query, because a long list would take Calcite
 * too long, and because each value converts to its column's type whatever the others are.
 */
public record ValuesList(List<Row> rows) {

  /** The values between one pair of parentheses. */
  public record Row(Token start, List<Cell> cells) {}

  /** One value. */
  public sealed interface Cell {
    Token start();
  }

  /** A value that is written out. */
  public record Written(Token start, Literal value) implements Cell {}

  /** A {@code ?} of a statement that is only being prepared. */
  public record Unbound(Token start, int index) implements Cell {}

  /** The word DEFAULT. */
  public record Default(Token start) implements Cell {}

  /** Any other value, as a query for one row and column. */
  public record Computed(Token start, QueryText query) implements Cell {}

  /** Reads what follows the word VALUES. */
  public static ValuesList read(Tokens tokens) {
    List<Row> rows = new ArrayList<>();
    do {
      List<Cell> cells = new ArrayList<>();
      rows.add(new Row(tokens.peek(), cells));
      tokens.list(() -> cells.add(readCell(tokens)));
    } while (tokens.accept(","));
    return new ValuesList(rows);
  }

  private static Cell readCell(Tokens tokens) {
    Token start = tokens.peek();
    if (tokens.peek(1).isAnyOf(",", ")") && tokens.accept("DEFAULT")) {
      return new Default(start);
    }
    Literal value = readWritten(tokens);
    if (value != null) {
      return new Written(start, value);
    }
    if (start.is("?") && tokens.peek(1).isAnyOf(",", ")")) {
      return new Unbound(start, tokens.indexOf(tokens.next()));
    }
    QueryReader query = new QueryReader(tokens);
    query.add("SELECT", start);
    query.readExpression();
    return new Computed(start, query.finish());
  }

  /** Returns null, and stays, unless the whole cell is a literal. */
  private static @Nullable Literal readWritten(Tokens tokens) {
    int length = tokens.peek().isAnyOf("-", "DATE", "TIMESTAMP") ? 2 : 1;
    return tokens.peek(length).isAnyOf(",", ")") ? Literals.readConstant(tokens) : null;
  }
}
