package dev.stoa.sql.statement;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.proto.api.Commit;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.sql.catalog.History;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.execution.Cursor;
import dev.stoa.sql.syntax.Tokens;
import java.util.List;

/** {@code SHOW HISTORY FOR name [LIMIT n]}: the commits that can still be read, newest first. */
record ShowHistory(String name, int limit) implements Statement {
  private static final int DEFAULT_LIMIT = 100;
  private static final int MAX_LIMIT = 10_000;
  private static final List<String> NAMES =
      List.of("time", "operation", "inserted", "updated", "deleted");
  private static final List<DataType> TYPES =
      List.of(
          DataType.TIMESTAMP, DataType.VARCHAR, DataType.BIGINT, DataType.BIGINT, DataType.BIGINT);

  static ShowHistory parse(Tokens tokens) {
    tokens.expect("FOR");
    String name = tokens.name("a table's name");
    int limit = tokens.accept("LIMIT") ? tokens.integer("a number of commits") : DEFAULT_LIMIT;
    if (limit < 1 || limit > MAX_LIMIT) {
      throw tokens.failure(
          tokens.peek(-1),
          ErrorCode.LIMIT_EXCEEDED,
          "SHOW HISTORY lists 1 to " + MAX_LIMIT + " commits, not " + limit + ".");
    }
    return new ShowHistory(name, limit);
  }

  @Override
  public Heading heading(Context context) {
    return new Heading(NAMES, TYPES);
  }

  @Override
  public Result run(Context context) {
    Table table = context.catalog().table(name);
    BatchBuilder rows = new BatchBuilder(TYPES);
    for (Commit commit : table.commits(limit)) {
      if (commit.getOptime() >= table.oldestSnapshot()) {
        rows.appendRow(row(commit.getKind().name(), commit));
      }
    }
    if (rows.rows() < limit && table.created() >= table.oldestSnapshot()) {
      rows.appendRow(row("CREATE", Commit.newBuilder().setOptime(table.created()).build()));
    }
    return new Result.Rows(NAMES, TYPES, Cursor.of(List.of(rows.build())));
  }

  private static List<Object> row(String operation, Commit commit) {
    return List.of(
        History.timeOf(commit.getOptime()),
        operation,
        commit.getInserted(),
        commit.getUpdated(),
        commit.getDeleted());
  }
}
