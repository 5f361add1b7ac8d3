package dev.stoa.sql.statement;

/** {@code UNDROP TABLE name}. */
record UndropTable(String name) implements Statement {
  @Override
  public Result run(Context context) {
    context.catalog().undrop(name, context.request());
    return new Result.Changed(0);
  }
}
