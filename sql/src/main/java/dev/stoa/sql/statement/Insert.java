package dev.stoa.sql.statement;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.Mutation;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.plan.PlanCache;
import dev.stoa.sql.plan.QueryPlan;
import dev.stoa.sql.plan.Tables;
import dev.stoa.sql.syntax.QueryText;
import dev.stoa.sql.syntax.Token;
import dev.stoa.sql.syntax.Tokens;
import dev.stoa.sql.syntax.ValuesList;
import dev.stoa.sql.write.InsertQuery;
import dev.stoa.sql.write.InsertValues;
import dev.stoa.sql.write.WritePlan;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * {@code INSERT | UPSERT INTO table [(columns)] VALUES (...), ... | query}.
 *
 * @param names empty for all of the table's columns
 */
record Insert(Tokens tokens, Mutation.Kind kind, Token target, List<Token> names, Rows rows)
    implements Modification {
  /** Plans the write, once its table and columns are known. */
  interface Rows {
    WritePlan plan(Table table, List<Column> columns, Function<QueryText, QueryPlan> planner);
  }

  static Insert parse(Tokens tokens, Mutation.Kind kind) {
    if (tokens.sees("OR")) {
      throw tokens.unsupported(tokens.peek(), "INSERT OR ...; use UPSERT");
    }
    tokens.expect("INTO");
    Token target = tokens.nameToken("a table's name");
    List<Token> names = new ArrayList<>();
    if (tokens.sees("(")
        && !tokens.sees("(", "VALUES", "(")
        && Stream.of("SELECT", "WITH", "(").noneMatch(tokens.peek(1)::is)) {
      tokens.list(() -> names.add(tokens.nameToken("a column's name")));
    }
    return new Insert(tokens, kind, target, names, readRows(tokens, kind));
  }

  private static Rows readRows(Tokens tokens, Mutation.Kind kind) {
    if (tokens.accept("VALUES")) {
      ValuesList values = ValuesList.read(tokens);
      return (table, columns, planner) ->
          new InsertValues(table, kind, columns, values, tokens, planner);
    }
    if (!Query.begins(tokens)) {
      throw tokens.expected("VALUES or a query");
    }
    QueryText query = QueryText.read(tokens);
    return (table, columns, planner) -> new InsertQuery(table, kind, columns, planner.apply(query));
  }

  @Override
  public WritePlan plan(Table table, Tables tables, PlanCache plans) {
    Schema schema = table.schema();
    List<Column> columns = names.isEmpty() ? schema.columns() : columns(table, names);
    if (kind == Mutation.Kind.UPSERT && !schema.hasKey()) {
      throw Failure.invalidRequest(
          "Table '%s' has no primary key by which UPSERT could find a row. Use INSERT or UPDATE.",
          table.name());
    }
    Set<Column> given = Set.copyOf(columns);
    for (Column column : kind == Mutation.Kind.UPSERT ? schema.keyColumns() : schema.columns()) {
      if (!column.nullable()
          && (kind == Mutation.Kind.UPSERT || column.defaultValue() == null)
          && !given.contains(column)) {
        throw Failure.invalidValue(
            "%s needs a value for column '%s', which %s.",
            kind,
            column.name(),
            schema.keyColumnIds().contains(column.id()) ? "is part of the key" : "cannot be NULL");
      }
    }
    return rows.plan(table, columns, query -> plans.plan(query, tables));
  }
}
