package dev.stoa.it.evolution;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.collect.Lists;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.Column;
import dev.stoa.client.ColumnType;
import dev.stoa.client.EvolutionReport;
import dev.stoa.client.StoaException;
import dev.stoa.client.StoaException.Code;
import dev.stoa.client.Table;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Applies operators to some tables in Stoa, and the SQL that defines them in DuckDB. DuckDB also
 * tells whether an operator must be refused, in which case nothing may change.
 */
final class Chain {
  private static final int LARGEST_JOIN = 30_000;

  private final Twins twins;
  private final Random random;
  private final String prefix;
  private final List<String> tables = new ArrayList<>();
  private int names;

  Chain(Twins twins, Random random, String prefix) {
    this.twins = twins;
    this.random = random;
    this.prefix = prefix;
  }

  List<String> tables() {
    return tables;
  }

  String newName() {
    return prefix + ++names;
  }

  List<String> columns(String table) {
    return twins.client().table(table).columns().stream().map(Column::name).toList();
  }

  String copy(String table) {
    String output = newName();
    make(
        "COPY TABLE %s TO %s".formatted(table, output),
        false,
        List.of(table),
        Map.of(output, "FROM " + table));
    assertThat(key(output)).isEqualTo(key(table));
    return output;
  }

  void rename(String table) {
    String name = newName();
    twins.inStoa("RENAME TABLE %s TO %s".formatted(table, name));
    twins.inDuckDb("ALTER TABLE %s RENAME TO %s".formatted(table, name));
    tables.set(tables.indexOf(table), name);
    check(List.of(name));
  }

  void drop(String table) {
    twins.inBoth("DROP TABLE " + table);
    tables.remove(table);
  }

  List<String> partition(String table, String condition, boolean drop) {
    List<String> outputs = outputs(2, drop, List.of(table));
    make(
        "PARTITION TABLE %s INTO %s WHERE %s, %s"
            .formatted(table, outputs.get(0), condition, outputs.get(1)),
        drop,
        List.of(table),
        Map.of(
            outputs.get(0), "FROM %s WHERE %s".formatted(table, condition),
            outputs.get(1), "FROM %s WHERE (%s) IS NOT TRUE".formatted(table, condition)));
    return outputs;
  }

  /** Takes tables that have the same columns and key, or else other names for their columns. */
  void union(List<String> inputs, boolean drop) {
    String output = outputs(1, drop, inputs).get(0);
    String statement = "UNION TABLES %s INTO %s".formatted(String.join(", ", inputs), output);
    String all =
        inputs.stream().map(input -> "FROM " + input).collect(Collectors.joining(" UNION ALL "));
    List<String> key = key(inputs.get(0));
    if (inputs.stream().map(input -> Set.copyOf(columns(input))).distinct().count() > 1) {
      refuse(ending(statement, drop), inputs, Code.INVALID_REQUEST);
    } else if (!key.isEmpty() && distinct(key, "(" + all + ")") < twins.count(all)) {
      refuse(ending(statement, drop), inputs, Code.DUPLICATE_KEY);
    } else {
      make(statement, drop, inputs, Map.of(output, all));
      assertThat(key(output)).isEqualTo(key);
    }
  }

  /** Returns the outputs, or none if it is refused. Each part has some columns of its own. */
  List<String> decompose(String table, List<String> first, List<String> second, boolean drop) {
    List<String> outputs = outputs(2, drop, List.of(table));
    List<List<String>> parts = List.of(first, second);
    List<String> common = first.stream().filter(second::contains).toList();
    String statement =
        "DECOMPOSE TABLE %s INTO %s (%s), %s (%s)"
            .formatted(table, outputs.get(0), list(first), outputs.get(1), list(second));
    List<Integer> determined =
        IntStream.of(1, 0)
            .filter(part -> distinct(parts.get(part), table) == distinct(common, table))
            .boxed()
            .toList();
    if (determined.isEmpty() || hasNull(common, table)) {
      refuse(ending(statement, drop), List.of(table), Code.INVALID_REQUEST, Code.INVALID_VALUE);
      return List.of();
    }
    twins.inStoa(ending(statement, drop));
    // If the common columns determine both parts, either may be the one that is reduced.
    long values = distinct(common, table);
    int reduced =
        determined.stream()
            .filter(part -> Set.copyOf(key(outputs.get(part))).equals(Set.copyOf(common)))
            .filter(
                part ->
                    twins.client().number("SELECT count(*) FROM " + outputs.get(part)) == values)
            .findFirst()
            .orElseThrow(() -> new AssertionError("No output has one row for each of " + common));
    follow(
        drop,
        List.of(table),
        Map.of(
            outputs.get(reduced),
                "SELECT DISTINCT %s FROM %s".formatted(list(parts.get(reduced)), table),
            outputs.get(1 - reduced),
                "SELECT %s FROM %s".formatted(list(parts.get(1 - reduced)), table)));
    return outputs;
  }

  /** Returns the output, unless there is none. The common columns must have the same types. */
  @CanIgnoreReturnValue
  Optional<String> merge(String first, String second, boolean drop) {
    List<String> inputs = List.of(first, second);
    List<String> on = columns(first).stream().filter(columns(second)::contains).toList();
    String output = outputs(1, drop, inputs).get(0);
    String statement = "MERGE TABLES %s, %s INTO %s".formatted(first, second, output);
    if (on.isEmpty()) {
      refuse(ending(statement, drop), inputs, Code.INVALID_REQUEST);
      return Optional.empty();
    }
    statement += random.nextBoolean() ? " ON (" + list(on) + ")" : "";
    String join = "FROM %s JOIN %s USING (%s)".formatted(first, second, list(on));
    long leftOver =
        twins.count("FROM %s ANTI JOIN %s USING (%s)".formatted(first, second, list(on)));
    long rightOver =
        twins.count("FROM %s ANTI JOIN %s USING (%s)".formatted(second, first, list(on)));
    if (twins.count(join) > LARGEST_JOIN) {
      return Optional.empty();
    }
    if (drop && leftOver + rightOver > 0) {
      refuse(ending(statement, true), inputs, Code.INVALID_REQUEST, Code.INVALID_VALUE);
      return Optional.empty();
    }
    Map<String, Long> unmatched =
        make(statement, drop, inputs, Map.of(output, join)).unmatchedRows();
    assertThat(inputs.stream().map(input -> unmatched.getOrDefault(input, 0L)))
        .as("unmatched rows")
        .containsExactly(leftOver, rightOver);
    return Optional.of(output);
  }

  /** Takes what follows the column's type. */
  void addColumn(String table, ColumnType type, String ending) {
    twins.inBoth("ALTER TABLE %s ADD COLUMN %s %s%s".formatted(table, newName(), type, ending));
    check(List.of(table));
  }

  void addComputedColumn(String table, String type, String expression) {
    String column = newName();
    twins.inStoa(
        "ALTER TABLE %s ADD COLUMN %s %s AS %s".formatted(table, column, type, expression));
    follow(
        true,
        List.of(table),
        Map.of(
            table,
            "SELECT *, CAST(%s AS %s) AS %s FROM %s".formatted(expression, type, column, table)));
  }

  void dropColumn(String table, String column) {
    String statement = "ALTER TABLE %s DROP COLUMN %s".formatted(table, column);
    if (key(table).contains(column) || columns(table).size() == 1) {
      refuse(statement, List.of(table), Code.INVALID_REQUEST);
    } else {
      twins.inBoth(statement);
      check(List.of(table));
    }
  }

  void renameColumn(String table, String column) {
    twins.inBoth("ALTER TABLE %s RENAME COLUMN %s TO %s".formatted(table, column, newName()));
    check(List.of(table));
  }

  void alterType(String table, Column column, String type) {
    String statement =
        "ALTER TABLE %s ALTER COLUMN %s TYPE %s".formatted(table, column.name(), type);
    String changed =
        "FROM %s WHERE TRY_CAST(TRY_CAST(%s AS %s) AS %s) IS DISTINCT FROM %2$s"
            .formatted(table, column.name(), type, column.type());
    if (twins.count(changed) > 0) {
      refuse(statement, List.of(table), Code.INVALID_VALUE);
    } else {
      twins.inBoth(statement);
      check(List.of(table));
    }
  }

  void alterKey(String table, List<String> key) {
    String statement = "ALTER TABLE %s ALTER PRIMARY KEY (%s)".formatted(table, list(key));
    boolean repeats = distinct(key, table) < twins.count("FROM " + table);
    if (hasNull(key, table)) {
      refuse(
          statement,
          List.of(table),
          Code.INVALID_VALUE,
          repeats ? Code.DUPLICATE_KEY : Code.INVALID_VALUE);
    } else if (repeats) {
      refuse(statement, List.of(table), Code.DUPLICATE_KEY);
    } else {
      twins.inStoa(statement);
      assertThat(key(table)).isEqualTo(key);
      check(List.of(table));
    }
  }

  /** Checks some tables, and that there are no others than there should be. */
  void check(List<String> some) {
    assertThat(twins.client().sdk().listTables())
        .filteredOn(name -> name.startsWith(prefix))
        .containsExactlyInAnyOrderElementsOf(tables);
    some.forEach(twins::assertSame);
  }

  List<String> key(String table) {
    Table opened = twins.client().table(table);
    return opened.primaryKey();
  }

  /** If the inputs go, an output may take the name of one. */
  private List<String> outputs(int count, boolean drop, List<String> inputs) {
    List<String> outputs =
        Lists.newArrayList(Stream.generate(this::newName).limit(count).iterator());
    if (drop && random.nextBoolean()) {
      outputs.set(random.nextInt(count), inputs.get(random.nextInt(inputs.size())));
    }
    return outputs;
  }

  @CanIgnoreReturnValue
  private EvolutionReport make(
      String statement, boolean drop, List<String> inputs, Map<String, String> queries) {
    EvolutionReport report = twins.inStoa(ending(statement, drop)).evolution().orElseThrow();
    follow(drop, inputs, queries);
    queries
        .keySet()
        .forEach(
            output ->
                assertThat(report.outputRows())
                    .containsEntry(output, twins.count("FROM " + output)));
    return report;
  }

  /** Does in DuckDB what Stoa has done, and compares them. Takes each output's query. */
  private void follow(boolean drop, List<String> inputs, Map<String, String> queries) {
    queries.forEach(
        (output, query) -> twins.inDuckDb("CREATE TABLE next_%s AS %s".formatted(output, query)));
    if (drop) {
      inputs.forEach(input -> twins.inDuckDb("DROP TABLE " + input));
      tables.removeAll(inputs);
    }
    for (String output : new TreeSet<>(queries.keySet())) {
      twins.inDuckDb("ALTER TABLE next_%s RENAME TO %1$s".formatted(output));
      tables.add(output);
    }
    check(
        Stream.concat(queries.keySet().stream(), inputs.stream().filter(input -> !drop)).toList());
  }

  private void refuse(String statement, List<String> inputs, Code... codes) {
    assertThatThrownBy(() -> twins.inStoa(statement), "%s must be refused", statement)
        .isInstanceOfSatisfying(
            StoaException.class,
            refusal -> assertThat(refusal.code()).as(refusal.getMessage()).isIn((Object[]) codes));
    twins.note("refused");
    check(inputs);
  }

  private long distinct(List<String> columns, String from) {
    return twins.count("SELECT DISTINCT %s FROM %s".formatted(list(columns), from));
  }

  private boolean hasNull(List<String> columns, String table) {
    return columns.stream()
        .anyMatch(column -> twins.count("FROM %s WHERE %s IS NULL".formatted(table, column)) > 0);
  }

  private static String ending(String statement, boolean drop) {
    return statement + (drop ? " DROP SOURCE" : "");
  }

  private static String list(List<String> names) {
    return String.join(", ", names);
  }
}
