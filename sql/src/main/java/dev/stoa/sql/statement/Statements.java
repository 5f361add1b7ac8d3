package dev.stoa.sql.statement;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.Mutation;
import dev.stoa.sql.syntax.ChangeText;
import dev.stoa.sql.syntax.Token;
import dev.stoa.sql.syntax.Tokens;
import java.util.Optional;
import java.util.Set;

/** Tells statements apart by their first words. */
public final class Statements {
  /** Words that begin SQL statements which Stoa lacks. */
  private static final Set<String> UNSUPPORTED =
      Set.of("ANALYZE", "GRANT", "REVOKE", "SET", "USE", "PREPARE", "CALL");

  private Statements() {}

  public static Statement parse(Tokens tokens) {
    Statement statement = parseBody(tokens);
    tokens.expectEnd();
    return statement;
  }

  static Statement parseBody(Tokens tokens) {
    if (Query.begins(tokens)) {
      return Query.parse(tokens);
    } else if (tokens.accept("EXPLAIN")) {
      return Explain.parse(tokens);
    } else if (tokens.accept("CREATE", "TABLE")) {
      return CreateTable.parse(tokens);
    } else if (tokens.accept("DROP", "TABLE")) {
      return DropTable.parse(tokens);
    } else if (tokens.accept("UNDROP", "TABLE")) {
      return new UndropTable(tokens.name("a table's name"));
    } else if (tokens.accept("ALTER", "TABLE")) {
      return AlterSyntax.read(tokens);
    } else if (tokens.accept("COPY", "TABLE")) {
      return EvolutionSyntax.copy(tokens);
    } else if (tokens.accept("UNION", "TABLES")) {
      return EvolutionSyntax.union(tokens);
    } else if (tokens.accept("PARTITION", "TABLE")) {
      return EvolutionSyntax.partition(tokens);
    } else if (tokens.accept("DECOMPOSE", "TABLE")) {
      return EvolutionSyntax.decompose(tokens);
    } else if (tokens.accept("MERGE", "TABLES")) {
      return EvolutionSyntax.merge(tokens);
    } else if (tokens.accept("RENAME", "TABLE")) {
      return RenameTable.parse(tokens);
    } else if (tokens.accept("SUGGEST", "DECOMPOSITION")) {
      return Suggest.parse(tokens);
    } else if (tokens.accept("RESTORE", "TABLE")) {
      return RestoreTable.parse(tokens);
    } else if (tokens.accept("SHOW", "HISTORY")) {
      return ShowHistory.parse(tokens);
    } else if (tokens.accept("SHOW", "TABLES")) {
      return new ShowTables();
    } else if (tokens.accept("SHOW", "CREATE", "TABLE")) {
      return new ShowCreateTable(tokens.name("a table's name"));
    } else if (tokens.accept("DESCRIBE") || tokens.accept("DESC")) {
      return new Describe(tokens.name("a table's name"));
    }
    return parseModification(tokens).orElseThrow(() -> refusal(tokens));
  }

  /** Reads a statement that changes rows, if one is at the cursor. */
  private static Optional<Modification> parseModification(Tokens tokens) {
    if (tokens.accept("INSERT")) {
      return Optional.of(Insert.parse(tokens, Mutation.Kind.INSERT));
    } else if (tokens.accept("UPSERT")) {
      return Optional.of(Insert.parse(tokens, Mutation.Kind.UPSERT));
    } else if (tokens.accept("UPDATE")) {
      return Optional.of(new UpdateOrDelete(tokens, ChangeText.readUpdate(tokens)));
    } else if (tokens.accept("DELETE")) {
      tokens.expect("FROM");
      return Optional.of(new UpdateOrDelete(tokens, ChangeText.readDelete(tokens)));
    }
    return Optional.empty();
  }

  private static Failure refusal(Tokens tokens) {
    Token first = tokens.peek();
    return switch (first.key()) {
      case "BEGIN", "START", "COMMIT", "ROLLBACK" ->
          tokens.unsupported(first, first.key() + "; each statement is a transaction of its own");
      case "MERGE" ->
          tokens.peek(1).is("INTO")
              ? tokens.unsupported(
                  first, "MERGE INTO; use UPSERT, or MERGE TABLES to join two tables")
              : expectedNext(tokens, "'TABLES'");
      case "UNION" -> expectedNext(tokens, "'TABLES'");
      case "COPY", "RENAME", "DECOMPOSE", "PARTITION" -> expectedNext(tokens, "'TABLE'");
      case "SUGGEST" -> expectedNext(tokens, "'DECOMPOSITION'");
      case "TRUNCATE" -> tokens.unsupported(first, "TRUNCATE; use DELETE FROM");
      case "CREATE", "DROP", "UNDROP", "ALTER", "RESTORE", "SHOW" ->
          tokens.unsupported(first, (first.key() + " " + tokens.peek(1).key()).strip());
      default ->
          UNSUPPORTED.contains(first.key())
              ? tokens.unsupported(first, first.key())
              : tokens.expected(
                  "SELECT, INSERT, UPDATE, DELETE, CREATE TABLE, SHOW or another statement");
    };
  }

  private static Failure expectedNext(Tokens tokens, String what) {
    tokens.next();
    return tokens.expected(what);
  }
}
