package dev.stoa.sql.statement;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.sql.syntax.QueryText;
import dev.stoa.sql.syntax.Token;
import dev.stoa.sql.syntax.Tokens;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * {@code CREATE TABLE [IF NOT EXISTS] name (columns and key) [WITH (options)]}, and the syntax of
 * {@link CreateTableAs}.
 */
record CreateTable(
    String name, Schema schema, int tablets, TableOptions options, boolean ifNotExists)
    implements Statement {

  static Statement parse(Tokens tokens) {
    boolean ifNotExists = tokens.accept("IF", "NOT", "EXISTS");
    Token start = tokens.peek();
    String name = tokens.name("a table's name");
    if (tokens.sees("LIKE")) {
      throw tokens.unsupported(tokens.peek(), "CREATE TABLE LIKE; see SHOW CREATE TABLE");
    }
    tokens.at(
        start,
        () -> {
          Names.check("table", name);
          return name;
        });
    Definition definition = new Definition(tokens);
    if (!tokens.sees("AS") && !tokens.sees("WITH")) {
      tokens.list(definition::readElement);
    }
    Options options = new Options(tokens, true);
    if (tokens.accept("WITH")) {
      options.readList();
    }
    if (tokens.accept("AS")) {
      if (!Query.begins(tokens)) {
        throw tokens.expected("a query");
      }
      return new CreateTableAs(
          name,
          heading -> tokens.at(start, () -> definition.schemaFor(heading)),
          options.tablets(),
          options.others(),
          ifNotExists,
          QueryText.read(tokens));
    }
    if (!definition.untyped.isEmpty()) {
      Token column = definition.untyped.get(0);
      throw tokens.failure(
          column, ErrorCode.INVALID_REQUEST, "Column '" + column.text() + "' needs a type.");
    }
    Schema schema = tokens.at(start, definition::schema);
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
    final List<Column> columns = new ArrayList<>();
    final List<Token> untyped = new ArrayList<>();
    final List<String> key = new ArrayList<>();

    Definition(Tokens tokens) {
      this.tokens = tokens;
    }

    Schema schema() {
      Schema.Builder schema = Schema.builder();
      columns.forEach(
          column ->
              schema.column(
                  column.name(), column.type(), column.nullable(), column.defaultValue()));
      return schema.build(key);
    }

    /** Takes from a query's columns the names and the types that were not given. */
    Schema schemaFor(Heading query) {
      int given = columns.size() + untyped.size();
      if ((given > 0 && given != query.names().size())
          || (!columns.isEmpty() && !untyped.isEmpty())) {
        throw Failure.invalidRequest(
            "The query has %d columns. List all of them or none, and give types to all or none.",
            query.names().size());
      }
      if (!columns.isEmpty()) {
        return schema();
      }
      Schema.Builder schema = Schema.builder();
      for (int i = 0; i < query.names().size(); i++) {
        schema.column(
            untyped.isEmpty() ? query.names().get(i) : untyped.get(i).text(),
            query.types().get(i),
            true);
      }
      return schema.build(key);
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
      } else if (tokens.peek(1).is(",") || tokens.peek(1).is(")")) {
        untyped.add(tokens.nameToken("a column's name"));
      } else {
        columns.add(ColumnSyntax.read(tokens, name -> acceptPrimaryKey() && key.add(name)));
      }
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
