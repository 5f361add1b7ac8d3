package dev.stoa.sql.statement;

import dev.stoa.sql.syntax.Tokens;

/** {@code DROP TABLE [IF EXISTS] name}. */
record DropTable(String name, boolean ifExists) implements Statement {
  static DropTable parse(Tokens tokens) {
    boolean ifExists = tokens.accept("IF", "EXISTS");
    return new DropTable(tokens.name("a table's name"), ifExists);
  }

  @Override
  public Result run(Context context) {
    context.catalog().drop(name, ifExists, context.request());
    return new Result.Changed(0);
  }
}
