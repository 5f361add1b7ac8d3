package dev.stoa.sql.statement;

import dev.stoa.core.type.Names;
import java.util.Comparator;

/** {@code SHOW TABLES}. */
record ShowTables() implements Statement {
  @Override
  public Heading heading(Context context) {
    return Heading.ofLines("name");
  }

  @Override
  public Result run(Context context) {
    return Result.Rows.ofLines(
        "name",
        context.catalog().tableNames().stream().sorted(Comparator.comparing(Names::fold)).toList());
  }
}
