package dev.stoa.it.trojan;

import java.util.Random;

/** Makes queries on the tables of {@link QueriesTest}, partly of what cannot be pushed down. */
final class RandomQueries {
  private final Random random;

  RandomQueries(Random random) {
    this.random = random;
  }

  String next() {
    String from =
        pick(
            " FROM t",
            " FROM t",
            " FROM t JOIN u ON t.g = u.g",
            " FROM t LEFT JOIN u ON t.g < u.g");
    String where =
        random.nextInt(5) == 0 ? "" : " WHERE " + condition(2) + pick("", " AND " + condition(1));
    String key = pick("t.g", "flag", "name", "code", "d", "MOD(id, 3)");
    return switch (random.nextInt(4)) {
      case 0 -> "SELECT id, " + number(2) + from + where;
      case 1 -> "SELECT " + aggregate() + ", " + aggregate() + from + where;
      default ->
          "SELECT "
              + key
              + ", "
              + aggregate()
              + pick("", " + 1", " / 3")
              + from
              + where
              + " GROUP BY "
              + key
              + pick("", " HAVING " + aggregate() + " > 2");
    };
  }

  private String aggregate() {
    return pick(
        "COUNT(*)",
        "COUNT(name)",
        "COUNT(DISTINCT small)",
        "SUM(CASE WHEN LENGTH(name) > 1 THEN " + number(2) + " END)",
        pick("SUM(", "AVG(", "MIN(", "MAX(", "COUNT(") + number(2) + ")");
  }

  private String condition(int depth) {
    return switch (random.nextInt(depth == 0 ? 4 : 7)) {
      case 0 -> number(depth) + pick(" = ", " <> ", " < ", " >= ") + number(0);
      case 1 -> pick("name", "code", "ts", "price") + pick(" IS NULL", " IS NOT NULL");
      case 2 ->
          pick("name", "code") + pick(" = ", " <> ", " > ") + pick("'a'", "'a '", "'abc'", "''");
      case 3 ->
          pick(
              "flag",
              "t.g IN (0, 3)",
              "d BETWEEN DATE '2020-01-01' AND DATE '2020-03-01'",
              "LENGTH(name) > 1");
      case 4 -> "NOT (" + condition(depth - 1) + ")";
      default -> "(" + condition(depth - 1) + pick(" AND ", " OR ") + condition(depth - 1) + ")";
    };
  }

  private String number(int depth) {
    return switch (random.nextInt(depth == 0 ? 2 : 5)) {
      case 0 -> pick("t.g", "id", "price");
      case 1 -> pick("price", "t.g", "2", "0.50", "-3");
      case 2 -> "(" + number(depth - 1) + pick(" + ", " - ") + number(depth - 1) + ")";
      case 3 -> number(depth - 1) + " * " + number(0);
      default ->
          "CASE WHEN "
              + condition(depth - 1)
              + " THEN "
              + number(0)
              + pick("", " ELSE " + number(0))
              + " END";
    };
  }

  private String pick(String... choices) {
    return choices[random.nextInt(choices.length)];
  }
}
