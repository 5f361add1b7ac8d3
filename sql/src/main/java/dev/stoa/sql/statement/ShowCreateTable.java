package dev.stoa.sql.statement;

import dev.stoa.core.type.Column;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.syntax.SqlText;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/** {@code SHOW CREATE TABLE name}: a statement that makes an empty table like it. */
record ShowCreateTable(String name) implements Statement {
  @Override
  public Heading heading(Context context) {
    return Heading.ofLines("statement");
  }

  @Override
  public Result run(Context context) {
    Table table = context.catalog().table(name);
    List<String> elements = new ArrayList<>();
    for (Column column : table.schema().columns()) {
      elements.add(
          SqlText.name(column.name())
              + " "
              + column.type()
              + (column.nullable() ? "" : " NOT NULL")
              + SqlText.defaultOf(column).map(value -> " DEFAULT " + value).orElse(""));
    }
    if (table.schema().hasKey()) {
      elements.add(
          table.schema().keyColumns().stream()
              .map(column -> SqlText.name(column.name()))
              .collect(Collectors.joining(", ", "PRIMARY KEY (", ")")));
    }
    String statement =
        "CREATE TABLE "
            + SqlText.name(table.name())
            + " ("
            + String.join(", ", elements)
            + ") WITH "
            + Options.write(table);
    return Result.Rows.ofLines("statement", List.of(statement));
  }
}
