package dev.stoa.sql.statement;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.Mutation;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.plan.ParameterTypes;
import dev.stoa.sql.plan.PlanCache;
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
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * {@code INSERT | UPSERT INTO table [(columns)] VALUES (...), ... | query}.
 *
 * @param names empty for all of the table's columns
 */
record Insert(Tokens tokens, Mutation.Kind kind, Token target, List<Token> names, Rows rows)
    implements Modification {
  /** Where the rows come from. */
  sealed interface Rows {}

  record Listed(ValuesList values) implements Rows {}

  record Queried(QueryText query) implements Rows {}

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
    return new Insert(tokens, kind, target, names, readRows(tokens));
  }

  private static Rows readRows(Tokens tokens) {
    if (tokens.accept("VALUES")) {
      return new Listed(ValuesList.read(tokens));
    }
    if (!Query.begins(tokens)) {
      throw tokens.expected("VALUES or a query");
    }
    return new Queried(QueryText.read(tokens));
  }

  @Override
  public void findParameterTypes(ParameterTypes types) {
    List<DataType> stored = written(find(types.tables())).stream().map(Column::type).toList();
    if (rows instanceof Queried queried) {
      types.search(queried.query(), stored);
      return;
    }
    for (ValuesList.Row row : ((Listed) rows).values().rows()) {
      for (int i = 0; i < Math.min(stored.size(), row.cells().size()); i++) {
        if (row.cells().get(i) instanceof ValuesList.Unbound parameter) {
          types.use(parameter.index(), stored.get(i));
        } else if (row.cells().get(i) instanceof ValuesList.Computed computed) {
          types.search(computed.query(), List.of(stored.get(i)));
        }
      }
    }
  }

  @Override
  public Optional<Statement> mergedWith(List<Statement> others) {
    if (!(rows instanceof Listed own)) {
      return Optional.empty();
    }
    List<ValuesList.Row> all = new ArrayList<>(own.values().rows());
    others.forEach(other -> all.addAll(((Listed) ((Insert) other).rows).values().rows()));
    return Optional.of(new Insert(tokens, kind, target, names, new Listed(new ValuesList(all))));
  }

  private List<Column> written(Table table) {
    return names.isEmpty() ? table.schema().columns() : columns(table, names);
  }

  @Override
  public WritePlan plan(Table table, Tables tables, PlanCache plans) {
    Schema schema = table.schema();
    List<Column> columns = written(table);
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
    return rows instanceof Listed listed
        ? new InsertValues(
            table, kind, columns, listed.values(), tokens, query -> plans.plan(query, tables))
        : new InsertQuery(table, kind, columns, plans.plan(((Queried) rows).query(), tables));
  }
}
