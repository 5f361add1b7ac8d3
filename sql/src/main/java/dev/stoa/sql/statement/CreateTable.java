package dev.stoa.sql.statement;

import dev.stoa.core.type.Column;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.sql.syntax.Token;
import dev.stoa.sql.syntax.Tokens;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** {@code CREATE TABLE [IF NOT EXISTS] name (columns and key) [WITH (options)]}. */
record CreateTable(
    String name, Schema schema, int tablets, TableOptions options, boolean ifNotExists)
    implements Statement {

  static CreateTable parse(Tokens tokens) {
    boolean ifNotExists = tokens.accept("IF", "NOT", "EXISTS");
    Token start = tokens.peek();
    String name = tokens.name("a table's name");
    if (tokens.sees("AS") || tokens.sees("LIKE")) {
      throw tokens.unsupported(tokens.peek(), "CREATE TABLE " + tokens.peek().key());
    }
    Definition definition = new Definition(tokens);
    tokens.list(definition::readElement);
    Options options = new Options(tokens, true);
    if (tokens.accept("WITH")) {
      options.readList();
    }
    Schema schema =
        tokens.at(
            start,
            () -> {
              Names.check("table", name);
              return definition.columns.build(definition.key);
            });
    return new CreateTable(name, schema, options.tablets(), options.others(), ifNotExists);
  }

  @Override
  public Result run(Context context) {
    context.catalog().create(name, schema, tablets, options, ifNotExists, context.request());
    return new Result.Changed(0);
  }

  /** What has been read so far. */
  private static final class Definition {
    private final Tokens tokens;
    final Schema.Builder columns = Schema.builder();
    final List<String> key = new ArrayList<>();

    Definition(Tokens tokens) {
      this.tokens = tokens;
    }

    void readElement() {
      Token first = tokens.peek();
      if (first.is("CONSTRAINT") && tokens.peek(2).is("PRIMARY") && tokens.peek(4).is("(")) {
        tokens.next();
        tokens.next();
      }
      if (acceptPrimaryKey()) {
        tokens.list(() -> key.add(tokens.name("a column's name")));
      } else if (tokens.sees("FOREIGN", "KEY")
          || tokens.sees("UNIQUE", "(")
          || tokens.sees("CHECK", "(")
          || (first.is("CONSTRAINT")
              && Stream.of("FOREIGN", "UNIQUE", "CHECK").anyMatch(tokens.peek(2)::is))) {
        throw tokens.unsupported(first, "constraints other than PRIMARY KEY and NOT NULL");
      } else {
        readColumn();
      }
    }

    private void readColumn() {
      Column column = ColumnSyntax.read(tokens, name -> acceptPrimaryKey() && key.add(name));
      columns.column(column.name(), column.type(), column.nullable(), column.defaultValue());
    }

    private boolean acceptPrimaryKey() {
      if (tokens.sees("PRIMARY", "KEY") && !key.isEmpty()) {
        throw tokens.failure(
            tokens.peek(),
            ErrorCode.INVALID_REQUEST,
            "A table has one primary key. For a key of several columns, write PRIMARY KEY (a, b).");
      }
      return tokens.accept("PRIMARY", "KEY");
    }
  }
}
