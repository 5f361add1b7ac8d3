package dev.stoa.sql.statement;

import dev.stoa.core.type.Column;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.Evolution;
import dev.stoa.sql.syntax.ExpressionText;
import dev.stoa.sql.syntax.Token;
import dev.stoa.sql.syntax.Tokens;
import dev.stoa.sql.syntax.TypeSyntax;

/** Reads what follows ALTER TABLE. The word COLUMN may be left out. */
final class AlterSyntax {
  private AlterSyntax() {}

  static Statement read(Tokens tokens) {
    Token table = tokens.nameToken("a table's name");
    Statement statement = readChange(tokens, table);
    if (tokens.sees(",")) {
      throw tokens.unsupported(
          tokens.peek(), "several changes in one ALTER TABLE; write a statement for each");
    }
    return statement;
  }

  private static Statement readChange(Tokens tokens, Token table) {
    Evolution.Builder evolution = Evolution.newBuilder();
    if (tokens.accept("SET")) {
      Options options = new Options(tokens, false);
      options.readList();
      return new AlterTable(table.text(), options.others());
    } else if (tokens.accept("RENAME", "TO")) {
      return new RenameTable(table.text(), tokens.name("a table's name"));
    } else if (tokens.sees("ADD", "PRIMARY", "KEY") || tokens.sees("DROP", "PRIMARY", "KEY")) {
      throw tokens.unsupported(
          tokens.peek(), tokens.peek().key() + " PRIMARY KEY; it has ALTER PRIMARY KEY (columns)");
    } else if (tokens.accept("ADD")) {
      return addColumn(tokens, table);
    } else if (tokens.accept("DROP")) {
      evolution.getDropColumnBuilder().setTable(table.text()).setColumn(column(tokens));
    } else if (tokens.accept("RENAME")) {
      String column = column(tokens);
      tokens.expect("TO");
      evolution
          .getRenameColumnBuilder()
          .setTable(table.text())
          .setColumn(column)
          .setNewName(tokens.name("a column's name"));
    } else if (tokens.accept("ALTER", "PRIMARY", "KEY")) {
      evolution
          .getAlterPrimaryKeyBuilder()
          .setTable(table.text())
          .addAllColumns(EvolutionSyntax.columns(tokens));
    } else if (tokens.accept("ALTER")) {
      String column = column(tokens);
      tokens.accept("SET", "DATA");
      tokens.expect("TYPE");
      evolution
          .getAlterColumnTypeBuilder()
          .setTable(table.text())
          .setColumn(column)
          .setType(SchemaWire.write(TypeSyntax.read(tokens)));
    } else {
      throw tokens.expected("SET, ADD, DROP, RENAME or ALTER");
    }
    return Evolve.of(evolution);
  }

  private static Evolve addColumn(Tokens tokens, Token table) {
    acceptColumn(tokens);
    Column column = ColumnSyntax.read(tokens, name -> false);
    if (tokens.sees("PRIMARY", "KEY")) {
      throw tokens.unsupported(
          tokens.peek(), "PRIMARY KEY here; add the column, then ALTER PRIMARY KEY");
    }
    Evolution.Builder evolution = Evolution.newBuilder();
    Evolution.AddColumn.Builder add =
        evolution.getAddColumnBuilder().setTable(table.text()).setColumn(SchemaWire.write(column));
    if (!tokens.accept("AS")) {
      return Evolve.of(evolution);
    }
    ExpressionText value = ExpressionText.read(tokens, table);
    return new Evolve(
        context -> {
          add.setExpression(RowExpressions.compile(context, tokens, value, false));
          return evolution.build();
        });
  }

  private static String column(Tokens tokens) {
    acceptColumn(tokens);
    return tokens.name("a column's name");
  }

  private static void acceptColumn(Tokens tokens) {
    tokens.accept("COLUMN");
    if (tokens.sees("IF", "EXISTS") || tokens.sees("IF", "NOT")) {
      throw tokens.unsupported(tokens.peek(), "IF [NOT] EXISTS for a column");
    }
  }
}
