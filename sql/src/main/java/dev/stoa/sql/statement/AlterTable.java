package dev.stoa.sql.statement;

import dev.stoa.proto.api.TableOptions;
import dev.stoa.sql.syntax.Tokens;
import java.util.stream.Stream;

/** {@code ALTER TABLE name SET (options)}. */
record AlterTable(String name, TableOptions options) implements Statement {
  static AlterTable parse(Tokens tokens) {
    String name = tokens.name("a table's name");
    if (Stream.of("ADD", "DROP", "RENAME", "ALTER").anyMatch(tokens::sees)) {
      throw tokens.unsupported(tokens.peek(), "ALTER TABLE ... " + tokens.peek().key());
    }
    tokens.expect("SET");
    Options options = new Options(tokens, false);
    options.readList();
    return new AlterTable(name, options.others());
  }

  @Override
  public Result run(Context context) {
    context.catalog().alter(name, options, context.request());
    return new Result.Changed(0);
  }
}
