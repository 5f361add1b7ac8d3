package dev.stoa.sql.statement;

import dev.stoa.proto.api.Evolution;
import dev.stoa.sql.syntax.ExpressionText;
import dev.stoa.sql.syntax.Token;
import dev.stoa.sql.syntax.Tokens;
import java.util.ArrayList;
import java.util.List;

/** Reads the statements that make tables of other tables, after their first two words. */
final class EvolutionSyntax {
  private EvolutionSyntax() {}

  /** {@code a TO b}. */
  static Evolve copy(Tokens tokens) {
    Evolution.Builder evolution = Evolution.newBuilder();
    evolution.getCopyBuilder().setTable(table(tokens)).setOutput(tableAfter("TO", tokens));
    if (tokens.sees("DROP", "SOURCE")) {
      throw tokens.unsupported(tokens.peek(), "DROP SOURCE for a copy; use RENAME TABLE");
    }
    return Evolve.of(evolution);
  }

  /** {@code a, b, ... INTO c [DROP SOURCE]}. */
  static Evolve union(Tokens tokens) {
    Evolution.Union.Builder union = Evolution.Union.newBuilder().addTables(table(tokens));
    do {
      union.addTables(tableAfter(",", tokens));
    } while (tokens.sees(","));
    union.setOutput(tableAfter("INTO", tokens));
    return Evolve.of(ending(tokens).setUnion(union));
  }

  /** {@code a INTO b WHERE condition, c [DROP SOURCE]}. */
  static Evolve partition(Tokens tokens) {
    Token table = tokens.nameToken("a table's name");
    String matching = tableAfter("INTO", tokens);
    tokens.expect("WHERE");
    ExpressionText condition = ExpressionText.read(tokens, table);
    if (!tokens.sees(",")) {
      throw tokens.expected("',' and a table for the other rows");
    }
    String rest = tableAfter(",", tokens);
    Evolution.Builder evolution = ending(tokens);
    return new Evolve(
        context ->
            evolution
                .setPartition(
                    Evolution.Partition.newBuilder()
                        .setTable(table.text())
                        .setCondition(RowExpressions.compile(context, tokens, condition, true))
                        .setMatching(matching)
                        .setRest(rest))
                .build());
  }

  /** {@code r INTO s (columns), t (columns) [DROP SOURCE]}. */
  static Evolve decompose(Tokens tokens) {
    Evolution.Decompose.Builder decompose =
        Evolution.Decompose.newBuilder().setTable(table(tokens));
    decompose
        .getFirstBuilder()
        .setOutput(tableAfter("INTO", tokens))
        .addAllColumns(columns(tokens));
    decompose.getSecondBuilder().setOutput(tableAfter(",", tokens)).addAllColumns(columns(tokens));
    if (tokens.sees(",")) {
      throw tokens.unsupported(tokens.peek(), "more than two parts; decompose one of them again");
    }
    return Evolve.of(ending(tokens).setDecompose(decompose));
  }

  /** {@code s, t INTO r [ON (columns)] [DROP SOURCE]}. */
  static Evolve merge(Tokens tokens) {
    Evolution.Merge.Builder merge =
        Evolution.Merge.newBuilder().setFirst(table(tokens)).setSecond(tableAfter(",", tokens));
    if (tokens.sees(",")) {
      throw tokens.unsupported(
          tokens.peek(), "a merge of more than two tables; merge the result again");
    }
    merge.setOutput(tableAfter("INTO", tokens));
    if (tokens.accept("ON")) {
      merge.addAllOn(columns(tokens));
    }
    return Evolve.of(ending(tokens).setMerge(merge));
  }

  static List<String> columns(Tokens tokens) {
    List<String> names = new ArrayList<>();
    tokens.list(() -> names.add(tokens.name("a column's name")));
    return names;
  }

  private static Evolution.Builder ending(Tokens tokens) {
    boolean drops = tokens.accept("DROP");
    if (drops) {
      tokens.expect("SOURCE");
    }
    return Evolution.newBuilder().setDropSource(drops);
  }

  private static String table(Tokens tokens) {
    return tokens.name("a table's name");
  }

  private static String tableAfter(String word, Tokens tokens) {
    tokens.expect(word);
    return table(tokens);
  }
}
