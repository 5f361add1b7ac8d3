package dev.stoa.sql.statement;

import dev.stoa.sql.syntax.SqlText;
import dev.stoa.sql.syntax.Tokens;
import java.util.List;

/** {@code DROP TABLE [IF EXISTS] name}. */
record DropTable(String name, boolean ifExists) implements Explainable {
  static DropTable parse(Tokens tokens) {
    boolean ifExists = tokens.accept("IF", "EXISTS");
    return new DropTable(tokens.name("a table's name"), ifExists);
  }

  @Override
  public Result run(Context context) {
    context.catalog().drop(name, ifExists, context.request());
    return new Result.Changed(0);
  }

  @Override
  public List<String> explain(Context context) {
    if (ifExists && context.catalog().find(name).isEmpty()) {
      return List.of("Do nothing: there is no table " + SqlText.name(name));
    }
    return List.of(
        "Drop " + SqlText.name(context.catalog().table(name).name()),
        "  One commit to the catalog. Chunks stay while its history lasts or another table shares them.");
  }
}
