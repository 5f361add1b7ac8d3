package dev.stoa.sql.syntax;

import dev.stoa.core.eval.Constants;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.DataType;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The rows after INSERT ... VALUES. They are not a query, because a long list would take Calcite
 * too long, and because each value converts to its column's type whatever the others are.
 */
public record ValuesList(List<Row> rows) {
  private static final Literal NULL = new Literal(DataType.INT, null);
  private static final Literal TRUE = new Literal(DataType.BOOLEAN, true);
  private static final Literal FALSE = new Literal(DataType.BOOLEAN, false);

  /** The values between one pair of parentheses. */
  public record Row(Token start, List<Cell> cells) {}

  /** One value. */
  public sealed interface Cell {
    Token start();
  }

  /** A value that is written out. */
  public record Written(Token start, Literal value) implements Cell {}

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
    Literal value = readWritten(tokens);
    if (value != null) {
      return new Written(start, value);
    }
    QueryReader query = new QueryReader(tokens);
    query.add("SELECT", start);
    query.readExpression();
    return new Computed(start, query.finish());
  }

  /** Returns null, and stays, unless the whole cell is a literal. */
  private static @Nullable Literal readWritten(Tokens tokens) {
    Token first = tokens.peek();
    if (tokens.peek(1).isAnyOf(",", ")")) {
      if (tokens.accept("NULL")) {
        return NULL;
      }
      return tokens.accept("TRUE") ? TRUE : tokens.accept("FALSE") ? FALSE : Literals.read(tokens);
    }
    if (!tokens.peek(2).isAnyOf(",", ")")) {
      return null;
    }
    if (first.is("-") && tokens.peek(1).kind() == Token.Kind.NUMBER) {
      tokens.next();
      Literal number = Objects.requireNonNull(Literals.read(tokens));
      return (Literal) Constants.fold(Expressions.call(Operator.NEGATE, number));
    }
    return first.isAnyOf("DATE", "TIMESTAMP") ? Literals.read(tokens) : null;
  }
}
