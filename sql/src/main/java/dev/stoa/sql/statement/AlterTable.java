package dev.stoa.sql.statement;

import dev.stoa.proto.api.TableOptions;

/** {@code ALTER TABLE name SET (options)}. */
record AlterTable(String name, TableOptions options) implements Statement {

  @Override
  public Result run(Context context) {
    context.catalog().alter(name, options, context.request());
    return new Result.Changed(0);
  }
}
