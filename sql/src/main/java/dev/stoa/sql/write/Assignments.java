package dev.stoa.sql.write;

import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Vector;
import dev.stoa.sql.plan.QueryPlan;
import dev.stoa.sql.syntax.SqlText;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/** Converts the first columns of a query's rows for some columns of a table. */
final class Assignments {
  private final List<Column> columns;
  private final List<DataType> types;

  Assignments(List<Column> columns, QueryPlan query) {
    this.columns = columns;
    this.types = query.root().types();
    check(columns, query);
  }

  /** Fails unless the columns can store values of the query's types. */
  static void check(List<Column> columns, QueryPlan query) {
    List<DataType> given = query.root().types();
    for (int i = 0; i < columns.size(); i++) {
      new Assignment(columns.get(i)).checkType(given.get(i));
    }
  }

  Batch convert(Batch rows) {
    List<Vector> converted = new ArrayList<>();
    for (int i = 0; i < columns.size(); i++) {
      converted.add(new Assignment(columns.get(i)).convert(types.get(i), rows.column(i)));
    }
    return new Batch(converted, rows.rows());
  }

  static String names(List<Column> columns) {
    return columns.stream()
        .map(column -> SqlText.name(column.name()))
        .collect(Collectors.joining(", ", "(", ")"));
  }
}
