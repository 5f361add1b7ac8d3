package dev.stoa.sql.write;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.Values;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Mutation;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.execution.Execution;
import dev.stoa.sql.plan.QueryPlan;
import dev.stoa.sql.syntax.QueryText;
import dev.stoa.sql.syntax.Tokens;
import dev.stoa.sql.syntax.ValuesList;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** INSERT or UPSERT of a list of values. */
public final class InsertValues implements WritePlan {
  private final Table table;
  private final Mutation.Kind kind;
  private final List<Column> columns;
  private final ValuesList values;
  private final Tokens tokens;

  /** Those of the computed cells, in order. */
  private final List<QueryPlan> queries = new ArrayList<>();

  public InsertValues(
      Table table,
      Mutation.Kind kind,
      List<Column> columns,
      ValuesList values,
      Tokens tokens,
      Function<QueryText, QueryPlan> planner) {
    this.table = table;
    this.kind = kind;
    this.columns = columns;
    this.values = values;
    this.tokens = tokens;
    for (ValuesList.Row row : values.rows()) {
      if (row.cells().size() != columns.size()) {
        throw tokens.failure(
            row.start(),
            ErrorCode.INVALID_REQUEST,
            InsertQuery.wrongWidth("row", row.cells().size(), columns));
      }
      for (ValuesList.Cell cell : row.cells()) {
        if (cell instanceof ValuesList.Computed computed) {
          queries.add(planner.apply(computed.query()));
        }
      }
    }
  }

  @Override
  public Table table() {
    return table;
  }

  @Override
  public String title() {
    return InsertQuery.title(table, kind, columns) + ", rows: " + values.rows().size();
  }

  @Override
  public List<QueryPlan> queries() {
    return queries;
  }

  @Override
  public boolean overwrites() {
    return kind == Mutation.Kind.UPSERT;
  }

  @Override
  public long apply(Attempt attempt) {
    Execution execution = attempt.execution();
    Iterator<QueryPlan> computed = queries.iterator();
    BatchBuilder rows = new BatchBuilder(columns.stream().map(Column::type).toList());
    try (Table.Write write = attempt.beginWrite(table)) {
      for (ValuesList.Row row : values.rows()) {
        List<@Nullable Object> converted = new ArrayList<>(columns.size());
        for (ValuesList.Cell cell : row.cells()) {
          Column column = columns.get(converted.size());
          Literal value =
              cell instanceof ValuesList.Written written
                  ? written.value()
                  : cell instanceof ValuesList.Default
                      ? new Literal(column.type(), column.defaultValue())
                      : compute(computed.next(), execution);
          try {
            converted.add(new Assignment(column).convert(value));
          } catch (Failure failure) {
            throw tokens.failure(cell.start(), failure.code(), failure.getMessage());
          }
        }
        rows.appendRow(converted);
        if (rows.valueBytes() > InsertQuery.BUFFER_BYTES) {
          write.add(kind, columns, rows.build());
        }
      }
      write.add(kind, columns, rows.build());
      execution.checkNotCancelled();
      return write.commit();
    }
  }

  private static Literal compute(QueryPlan query, Execution execution) {
    execution.checkNotCancelled();
    Runnable release = execution.checkpoint();
    DataType type = query.root().types().get(0);
    Batch row = Objects.requireNonNull(query.start(execution).next());
    release.run();
    return new Literal(type, Values.get(type, row.column(0), 0));
  }
}
