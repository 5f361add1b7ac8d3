package dev.stoa.sql.statement;

import dev.stoa.core.error.Failure;
import dev.stoa.sql.syntax.Token;
import dev.stoa.sql.syntax.Tokens;
import java.util.Set;

/** Tells statements apart by their first words. */
public final class Statements {
  /** Words that begin SQL statements which Stoa lacks. */
  private static final Set<String> UNSUPPORTED =
      Set.of(
          "INSERT",
          "UPSERT",
          "UPDATE",
          "DELETE",
          "TRUNCATE",
          "MERGE",
          "COPY",
          "RENAME",
          "RESTORE",
          "UNDROP",
          "DECOMPOSE",
          "UNION",
          "PARTITION",
          "SUGGEST",
          "ANALYZE",
          "GRANT",
          "REVOKE",
          "SET",
          "USE",
          "PREPARE",
          "CALL");

  private Statements() {}

  public static Statement parse(Tokens tokens) {
    Statement statement = parseBody(tokens);
    tokens.expectEnd();
    return statement;
  }

  private static Statement parseBody(Tokens tokens) {
    if (Query.begins(tokens)) {
      return Query.parse(tokens);
    } else if (tokens.accept("EXPLAIN")) {
      return Explain.parse(tokens);
    } else if (tokens.accept("CREATE", "TABLE")) {
      return CreateTable.parse(tokens);
    } else if (tokens.accept("DROP", "TABLE")) {
      return DropTable.parse(tokens);
    } else if (tokens.accept("SHOW", "TABLES")) {
      return new ShowTables();
    } else if (tokens.accept("SHOW", "CREATE", "TABLE")) {
      return new ShowCreateTable(tokens.name("a table's name"));
    } else if (tokens.accept("DESCRIBE") || tokens.accept("DESC")) {
      return new Describe(tokens.name("a table's name"));
    }
    throw refusal(tokens);
  }

  private static Failure refusal(Tokens tokens) {
    Token first = tokens.peek();
    return switch (first.key()) {
      case "BEGIN", "START", "COMMIT", "ROLLBACK" ->
          tokens.unsupported(first, first.key() + "; each statement is a transaction of its own");
      case "CREATE", "DROP", "ALTER", "SHOW" ->
          tokens.unsupported(first, (first.key() + " " + tokens.peek(1).key()).strip());
      default ->
          UNSUPPORTED.contains(first.key())
              ? tokens.unsupported(first, first.key())
              : tokens.expected("SELECT, EXPLAIN, CREATE TABLE, DROP TABLE, SHOW or DESCRIBE");
    };
  }
}
