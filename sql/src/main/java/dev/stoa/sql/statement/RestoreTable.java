package dev.stoa.sql.statement;

import dev.stoa.proto.api.StartJobRequest;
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
    return new Result.Changed(
        0,
        context.runJob(
            () -> {
              Table table = context.catalog().table(name);
              return StartJobRequest.newBuilder()
                  .setRestore(
                      StartJobRequest.Restore.newBuilder()
                          .setTable(table.name())
                          .setSnapshot(History.snapshotAt(context.catalog(), table, time)));
            }));
  }
}
