package dev.stoa.sql.write;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.api.Mutation;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.execution.Execution;
import dev.stoa.sql.plan.QueryPlan;
import dev.stoa.sql.syntax.SqlText;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** INSERT or UPSERT of a query's rows. An INSERT that outgrows one buffer is a bulk load. */
public final class InsertQuery implements WritePlan {
  static final long BUFFER_BYTES = 4 << 20;

  private final Table table;
  private final Mutation.Kind kind;
  private final List<Column> columns;
  private final QueryPlan query;

  public InsertQuery(Table table, Mutation.Kind kind, List<Column> columns, QueryPlan query) {
    int width = query.root().types().size();
    if (width != columns.size()) {
      throw Failure.invalidRequest("%s", wrongWidth("query", width, columns));
    }
    this.table = table;
    this.kind = kind;
    this.columns = columns;
    this.query = query;
    Assignments.check(columns, query);
  }

  static String wrongWidth(String what, int values, List<Column> columns) {
    return String.format(
        Locale.ROOT,
        "The %s has %d %s for %d %s. Name the columns to fill after the table's name.",
        what,
        values,
        values == 1 ? "value" : "values",
        columns.size(),
        columns.size() == 1 ? "column" : "columns");
  }

  static String title(Table table, Mutation.Kind kind, List<Column> columns) {
    return (kind == Mutation.Kind.INSERT ? "Insert into " : "Upsert into ")
        + SqlText.name(table.name())
        + " "
        + Assignments.names(columns);
  }

  @Override
  public Table table() {
    return table;
  }

  @Override
  public String title() {
    return title(table, kind, columns);
  }

  @Override
  public List<QueryPlan> queries() {
    return List.of(query);
  }

  @Override
  public boolean overwrites() {
    return kind == Mutation.Kind.UPSERT;
  }

  @Override
  public long apply(Attempt attempt) {
    Execution execution = attempt.execution();
    ConvertedRows rows = new ConvertedRows(columns, query, query.start(execution), execution);
    Batch first = rows.next();
    if (kind == Mutation.Kind.INSERT && first.valueBytes() > BUFFER_BYTES) {
      // The defaults that are added would make a whole buffer huge for a wide table.
      long partBytes = 2 * BUFFER_BYTES * columns.size() / table.schema().columns().size();
      try (Table.Load load = table.beginLoad(attempt.request())) {
        for (Batch batch = first; batch.rows() > 0; batch = rows.next()) {
          batch.split(partBytes).forEach(part -> load.add(withAllColumns(part)));
        }
        return load.commit();
      }
    }
    try (Table.Write write = attempt.beginWrite(table)) {
      for (Batch batch = first; batch.rows() > 0; batch = rows.next()) {
        write.add(kind, columns, batch);
      }
      return write.commit();
    }
  }

  private Batch withAllColumns(Batch rows) {

    List<Vector> all = new ArrayList<>();
    for (Column column : table.schema().columns()) {
      int position = columns.indexOf(column);
      all.add(position >= 0 ? rows.column(position) : column.defaults(rows.rows()));
    }
    return new Batch(all, rows.rows());
  }
}
