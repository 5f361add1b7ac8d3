package dev.stoa.sql.statement;

import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.sql.syntax.Literals;
import dev.stoa.sql.syntax.Token;
import dev.stoa.sql.syntax.Tokens;
import dev.stoa.sql.syntax.TypeSyntax;
import dev.stoa.sql.write.Assignment;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Reads {@code name type [NOT NULL | NULL | DEFAULT literal | PRIMARY KEY]...}. */
final class ColumnSyntax {
  private ColumnSyntax() {}

  /**
   * Returns the column, with the id 1.
   *
   * @param acceptKey reads PRIMARY KEY for the column of a name, if that is at the cursor
   */
  static Column read(Tokens tokens, Predicate<String> acceptKey) {
    Token name = tokens.nameToken("a column's name");
    DataType type = TypeSyntax.read(tokens);
    Column plain = tokens.at(name, () -> new Column(1, name.text(), type, true));
    boolean nullable = true;
    Literal defaultValue = null;
    while (true) {
      if (tokens.accept("NOT", "NULL")) {
        nullable = false;
      } else if (defaultValue == null && tokens.accept("DEFAULT")) {
        defaultValue = readDefault(tokens, plain);
      } else if (!tokens.accept("NULL") && !acceptKey.test(name.text())) {
        break;
      }
    }
    if (Stream.of(
            "UNIQUE", "CHECK", "REFERENCES", "GENERATED", "COLLATE", "AUTO_INCREMENT", "CONSTRAINT")
        .anyMatch(tokens::sees)) {
      throw tokens.unsupported(tokens.peek(), tokens.peek().key() + " on a column");
    }
    return new Column(
        1, name.text(), type, nullable, defaultValue == null ? null : defaultValue.value());
  }

  private static Literal readDefault(Tokens tokens, Column column) {
    Token first = tokens.peek();
    Literal written = Literals.readConstant(tokens);
    if (written == null) {
      throw tokens.expected("a literal after DEFAULT");
    }
    return tokens.at(
        first, () -> new Literal(column.type(), new Assignment(column).convert(written)));
  }
}
