package dev.stoa.sql.statement;

import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.sql.execution.Cursor;
import dev.stoa.sql.syntax.SqlText;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** {@code DESCRIBE name}: a row for each column, with its place in the primary key from 1. */
record Describe(String name) implements Statement {
  private static final List<String> NAMES = List.of("name", "type", "nullable", "key", "default");
  private static final List<DataType> TYPES =
      List.of(DataType.VARCHAR, DataType.VARCHAR, DataType.BOOLEAN, DataType.INT, DataType.VARCHAR);

  @Override
  public Heading heading(Context context) {
    return new Heading(NAMES, TYPES);
  }

  @Override
  public Result run(Context context) {
    Schema schema = context.catalog().table(name).schema();
    BatchBuilder rows = new BatchBuilder(TYPES);
    for (Column column : schema.columns()) {
      int place = schema.keyColumnIds().indexOf(column.id()) + 1;
      rows.appendRow(
          Arrays.<@Nullable Object>asList(
              column.name(),
              column.type().toString(),
              column.nullable(),
              place == 0 ? null : place,
              SqlText.defaultOf(column).orElse(null)));
    }
    return new Result.Rows(NAMES, TYPES, Cursor.of(List.of(rows.build())));
  }
}
