package dev.stoa.sql.statement;

import dev.stoa.sql.catalog.History;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.syntax.PointInTime;
import dev.stoa.sql.syntax.Tokens;
import java.time.LocalDateTime;

/** {@code RESTORE TABLE name TO time}. */
record RestoreTable(String name, LocalDateTime time) implements Statement {
  static RestoreTable parse(Tokens tokens) {
    String name = tokens.name("a table's name");
    tokens.expect("TO");
    return new RestoreTable(name, PointInTime.read(tokens));
  }

  @Override
  public Result run(Context context) {
    Table table = context.catalog().table(name);
    table.restore(
        History.snapshotAt(context.catalog(), table, time),
        context.request(),
        context.execution()::checkNotCancelled);
    return new Result.Changed(0);
  }
}
