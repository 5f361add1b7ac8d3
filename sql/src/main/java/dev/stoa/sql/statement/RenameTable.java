package dev.stoa.sql.statement;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.syntax.SqlText;
import dev.stoa.sql.syntax.Tokens;
import java.util.List;

/** {@code RENAME TABLE name TO newName}. */
record RenameTable(String name, String newName) implements Explainable {
  static RenameTable parse(Tokens tokens) {
    String name = tokens.name("a table's name");
    tokens.expect("TO");
    return new RenameTable(name, tokens.name("a table's name"));
  }

  @Override
  public Result run(Context context) {
    context.catalog().rename(name, newName, context.request());
    return new Result.Changed(0);
  }

  @Override
  public List<String> explain(Context context) {
    Table table = context.catalog().table(name);
    if (context.catalog().find(newName).filter(other -> other.id() != table.id()).isPresent()) {
      throw Failure.of(ErrorCode.TABLE_EXISTS, "Table '%s' exists. Choose another name.", newName);
    }
    return List.of(
        "Rename " + SqlText.name(table.name()) + " to " + SqlText.name(newName),
        "  One commit to the catalog. No data is read or written.");
  }
}
