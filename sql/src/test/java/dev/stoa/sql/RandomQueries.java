package dev.stoa.sql;

import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Makes queries over the tables {@code t} and {@code u} of {@link AwkwardDataTest}. They avoid the
 * intended differences from DuckDB, and have one right answer.
 */
final class RandomQueries {
  private enum Type {
    /** Safe to compute with. */
    SMALL(List.of("g", "id"), List.of("0", "1", "3", "-4", "17")),
    EXACT(
        List.of("i", "l", "p", "w"),
        List.of("0", "1.5", "2", "-2.55", "2147483647", "-2147483648", "9223372036854775807")),
    REAL(
        List.of("x", "f"),
        List.of("0e0", "2.5e0", "-2.5e0", "1e300", "'NaN'::DOUBLE", "'-Infinity'::DOUBLE")),
    TEXT(List.of("s"), List.of("''", "'a'", "'a '", "'m'", "'😀'", "'Ａ'", "'é'", "'it''s'")),
    TIME(
        List.of("d", "ts"),
        List.of(
            "DATE '1969-12-31'",
            "DATE '2020-02-29'",
            "TIMESTAMP '1969-12-31 23:59:59.999999'",
            "TIMESTAMP '1970-01-01 00:00:00'"));

    @SuppressWarnings("ImmutableEnumChecker")
    final List<String> columns;

    @SuppressWarnings("ImmutableEnumChecker")
    final List<String> literals;

    Type(List<String> columns, List<String> literals) {
      this.columns = columns;
      this.literals = literals;
    }
  }

  private static final List<String> COMPARISONS =
      List.of("=", "<>", "<", "<=", ">", ">=", "IS DISTINCT FROM", "IS NOT DISTINCT FROM");
  private static final List<String> KEYS =
      List.of("g", "b", "i", "l", "x", "p", "w", "s", "y", "d", "ts");
  private static final int DEPTH = 2;

  private final Random random;
  private List<String> scope = List.of();

  RandomQueries(long seed) {
    this.random = new Random(seed);
  }

  String next() {
    scope = List.of("t");
    return switch (random.nextInt(9)) {
      case 0 ->
          "SELECT t.id, %s, %s FROM t WHERE %s"
              .formatted(any(), condition(DEPTH), condition(DEPTH));
      case 1 ->
          "SELECT t.id, %s v FROM t WHERE %s ORDER BY v %s, t.id LIMIT %d OFFSET %d"
              .formatted(
                  any(), condition(1), direction(), 1 + random.nextInt(50), random.nextInt(5));
      case 2 -> grouping("t");
      case 3 -> join();
      case 4 -> grouping(threeTables());
      case 5 -> subquery();
      case 6 -> setOperation();
      default -> "SELECT t.id, %s, %s FROM t WHERE %s".formatted(window(), window(), condition(1));
    };
  }

  private String grouping(String from) {
    return "SELECT %s, count(*), %s, %s FROM %s WHERE %s GROUP BY 1%s"
        .formatted(
            column(type()),
            aggregate(true),
            aggregate(true),
            from,
            condition(1),
            pick("", " HAVING count(*) > 2"));
  }

  private String join() {
    scope = List.of("t", "u");
    String kind = pick("", "LEFT", "RIGHT", "FULL");
    return "SELECT t.id, u.id, %s FROM t %s JOIN u ON %s AND %s WHERE %s"
        .formatted(any(), kind, key("t", "u"), condition(1), pick("TRUE", condition(1)));
  }

  private String threeTables() {
    scope = List.of("t", "u", "v");
    return "u %s JOIN t ON %s %s JOIN u v ON %s"
        .formatted(
            pick("", "", "LEFT"), key("t", "u"), pick("", "", "LEFT"), key(pick("t", "u"), "v"));
  }

  private String subquery() {
    String outer = condition(1);
    String column = pick(KEYS);
    scope = List.of("u");
    String inner = condition(1);
    String value = aggregate(true);
    scope = List.of("t", "u");
    String correlated = key("t", "u") + " AND " + pick(inner, condition(1));
    String not = pick("", "NOT");
    return switch (random.nextInt(3)) {
      case 0 ->
          "SELECT t.id FROM t WHERE %s AND t.%s %s IN (SELECT u.%s FROM u WHERE %s)"
              .formatted(outer, column, not, column, pick(inner, correlated));
      case 1 ->
          "SELECT t.id FROM t WHERE %s %s %s EXISTS (SELECT * FROM u WHERE %s)"
              .formatted(outer, pick("AND", "AND", "OR"), not, correlated);
      default ->
          "SELECT t.id, (SELECT %s FROM u WHERE %s) FROM t WHERE %s"
              .formatted(value, correlated, outer);
    };
  }

  private String setOperation() {
    String columns = pick(KEYS) + ", " + pick(KEYS);
    String first = condition(1);
    scope = List.of("u");
    return "SELECT %s FROM t WHERE %s %s %s SELECT %s FROM u WHERE %s"
        .formatted(
            columns,
            first,
            pick("UNION", "INTERSECT", "EXCEPT"),
            pick("", "ALL"),
            columns,
            condition(1));
  }

  private String window() {
    String partition = pick("", "PARTITION BY t." + pick(KEYS));
    String order = partition + " ORDER BY t." + pick(KEYS) + " " + direction();
    String rows =
        " ROWS BETWEEN %s AND %s"
            .formatted(
                pick("UNBOUNDED PRECEDING", "5 PRECEDING", "2 PRECEDING"),
                pick("1 PRECEDING", "CURRENT ROW", "3 FOLLOWING", "UNBOUNDED FOLLOWING"));
    String value = column(type());
    return switch (random.nextInt(6)) {
      case 0 -> pick("rank", "dense_rank", "percent_rank", "cume_dist") + "() OVER (" + order + ")";
      case 1 ->
          pick("row_number()", "ntile(7)", "lag(" + value + ")", "lead(" + value + ", 3)")
              + " OVER ("
              + order
              + ", t.id)";
      case 2 ->
          pick("first_value(#)", "last_value(#)", "nth_value(#, 2)").replace("#", value)
              + " OVER ("
              + order
              + ", t.id"
              + rows
              + ")";
      case 3 -> aggregate(false) + " OVER (" + pick(partition, order) + ")";
      case 4 -> aggregate(false) + " OVER (" + order + ", t.id" + rows + ")";
      default ->
          "%s OVER (%s ORDER BY t.%s %s RANGE BETWEEN %d PRECEDING AND %s)"
              .formatted(
                  aggregate(false),
                  partition,
                  pick("g", "p", "f"),
                  direction(),
                  random.nextInt(3),
                  pick("CURRENT ROW", "1 FOLLOWING"));
    };
  }

  private String aggregate(boolean mayBeDistinct) {
    String distinct = mayBeDistinct ? pick("", "", "DISTINCT ") : "";
    String call =
        random.nextBoolean()
            ? pick("count", "min", "max") + "(" + distinct + column(type()) + ")"
            : pick("sum", "avg")
                + "("
                + distinct
                + pick(scope)
                + "."
                + pick("g", "i", "p", "f")
                + ")";
    return call + (random.nextInt(4) == 0 ? " FILTER (WHERE " + condition(0) + ")" : "");
  }

  private String key(String left, String right) {
    String column = pick(KEYS);
    return random.nextInt(5) == 0
        ? left + "." + pick("g", "i", "l", "p") + " = " + right + "." + pick("g", "id", "l", "p")
        : left + "." + column + pick(" = ", " = ", " IS NOT DISTINCT FROM ") + right + "." + column;
  }

  private String condition(int depth) {
    Type type = type();
    String value = value(type, depth);
    String not = pick(" ", " NOT ");
    return "("
        + switch (random.nextInt(depth > 0 ? 11 : 7)) {
          case 0 -> value + " IS" + not + "NULL";
          case 1 -> value + not + "BETWEEN " + pick(type.literals) + " AND " + pick(type.literals);
          case 2 -> value + not + "IN (" + list(type) + ")";
          case 3 ->
              value(Type.TEXT, depth) + not + "LIKE " + pick("'a%'", "'%😀%'", "'_'", "'%_b'");
          case 4 -> pick(scope) + ".b" + pick("", " IS NOT TRUE", " IS FALSE");
          case 5, 6 ->
              value + " " + pick(COMPARISONS) + " " + pick(pick(type.literals), column(type));
          case 7 -> "NOT " + condition(depth - 1);
          default -> condition(depth - 1) + pick(" AND ", " OR ", " OR ") + condition(depth - 1);
        }
        + ")";
  }

  private String list(Type type) {
    int length = type == Type.SMALL ? pick(List.of(3, 25, 400)) : 3;
    return Stream.generate(
                () ->
                    type == Type.SMALL
                        ? String.valueOf(random.nextInt(-9, 600))
                        : pick(type.literals))
            .limit(length)
            .collect(Collectors.joining(", "))
        + pick("", "", "", ", NULL");
  }

  private String any() {
    return value(type(), DEPTH);
  }

  private String value(Type type, int depth) {
    if (depth == 0 || random.nextInt(3) == 0) {
      return column(type);
    }
    String inner = value(type, depth - 1);
    if (random.nextInt(3) == 0) {
      return pick(
              "coalesce(#, @)",
              "nullif(#, @)",
              "greatest(#, @)",
              "least(#, @)",
              "CASE WHEN ? THEN # ELSE @ END")
          .replace("#", inner)
          .replace("@", column(type))
          .replace("?", condition(0));
    }
    String form =
        switch (type) {
          case SMALL ->
              pick(
                  "(# + 3)",
                  "(# * -2)",
                  "(# / 2)",
                  "(# % 3)",
                  "abs(#)",
                  "sign(#)",
                  "length(S)",
                  "strpos(S, 'b')",
                  "year(T)",
                  "extract(dow FROM T)",
                  "quarter(T)",
                  "date_diff('month', T, T)");
          case EXACT -> pick("#", "round(P, 1)", "floor(P)", "trunc(P)", "(P * 3 - 0.5)");
          case REAL -> pick("(# * -2e0)", "abs(#)", "(# + 0.5e0)", "floor(#)");
          case TEXT ->
              pick(
                  "upper(#)",
                  "trim(#)",
                  "(# || '😀')",
                  "substring(#, 2, 2)",
                  "left(#, 2)",
                  "right(#, -1)",
                  "lpad(#, 3, '😀x')",
                  "replace(#, 'a', '')",
                  "reverse(#)",
                  "repeat(#, 2)",
                  "split_part(#, 'a', 2)");
          case TIME ->
              pick(
                  "(# + INTERVAL '1' MONTH)",
                  "(# - INTERVAL '36' HOUR)",
                  "date_trunc('week', #)",
                  "last_day(#)",
                  "CAST(# AS DATE)");
        };
    return form.replaceAll("\\bS\\b", column(Type.TEXT))
        .replaceFirst("\\bT\\b", column(Type.TIME))
        .replaceFirst("\\bT\\b", column(Type.TIME))
        .replaceAll("\\bP\\b", pick(scope) + ".p")
        .replace("#", inner);
  }

  private String column(Type type) {
    return pick(scope) + "." + pick(type.columns);
  }

  private Type type() {
    return pick(List.of(Type.values()));
  }

  private String direction() {
    return pick("ASC", "DESC") + pick("", " NULLS FIRST");
  }

  private String pick(String... choices) {
    return pick(List.of(choices));
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
