package dev.stoa.it.evolution;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.Column;
import dev.stoa.client.ColumnType;
import dev.stoa.client.Table;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Chooses the arguments of operators, such that most can succeed and some must be refused. */
final class RandomOperators {
  enum Kind {
    COPY,
    RENAME,
    PARTITION,
    UNION,
    DECOMPOSE,
    DECOMPOSE_AND_MERGE_BACK,
    MERGE_BY_KEY,
    MERGE_MANY_TO_MANY,
    MERGE_ANY,
    ADD_COLUMN,
    ADD_COMPUTED_COLUMN,
    DROP_COLUMN,
    RENAME_COLUMN,
    ALTER_TYPE,
    ALTER_KEY
  }

  private static final List<ColumnType> TYPES =
      List.of(
          ColumnType.BOOLEAN,
          ColumnType.INT,
          ColumnType.BIGINT,
          ColumnType.DOUBLE,
          ColumnType.decimal(38, 4),
          ColumnType.VARCHAR,
          ColumnType.VARBINARY,
          ColumnType.DATE,
          ColumnType.TIMESTAMP);
  private static final List<List<String>> KEYS =
      List.of(List.of(), List.of(), List.of("id"), List.of("employee", "id"));

  private final Twins twins;
  private final Random random;
  private final RandomTables data;
  private final Chain chain;

  RandomOperators(Twins twins, Random random, Chain chain) {
    this.twins = twins;
    this.random = random;
    this.data = new RandomTables(twins, random);
    this.chain = chain;
  }

  /** Makes a table that has every type. */
  @CanIgnoreReturnValue
  String newTable(int rows) {
    return newTable(RandomTables.COLUMNS, data.any(KEYS), rows);
  }

  /** Takes a random step, on one of at most a few tables. */
  void step() {
    while (chain.tables().size() > 4) {
      chain.drop(data.any(chain.tables()));
    }
    String table = data.any(chain.tables());
    if (random.nextBoolean()) {
      data.disturb(table);
    }
    apply(data.any(List.of(Kind.values())), table);
  }

  void apply(Kind kind, String name) {
    Table table = twins.client().table(name);
    Column column = data.any(table.columns());
    boolean drop = random.nextBoolean();
    switch (kind) {
      case COPY -> data.disturb(chain.copy(name));
      case RENAME -> chain.rename(name);
      case PARTITION -> chain.partition(name, data.condition(table), drop).forEach(data::disturb);
      case UNION -> union(table, drop);
      case DECOMPOSE -> decompose(name, drop).forEach(data::disturb);
      case DECOMPOSE_AND_MERGE_BACK -> decomposeAndMergeBack(name, drop);
      case MERGE_BY_KEY -> mergeWithNew(table, true, drop);
      case MERGE_MANY_TO_MANY -> mergeWithNew(table, false, drop);
      case MERGE_ANY -> mergeIfTypesAgree(name, other(name), drop);
      case ADD_COLUMN -> {
        ColumnType type = data.any(TYPES);
        chain.addColumn(name, type, random.nextInt(3) == 0 ? "" : " DEFAULT " + data.literal(type));
      }
      case ADD_COMPUTED_COLUMN -> compute(table, column);
      case DROP_COLUMN -> chain.dropColumn(name, column.name());
      case RENAME_COLUMN -> chain.renameColumn(name, column.name());
      case ALTER_TYPE -> alterType(table);
      case ALTER_KEY ->
          chain.alterKey(name, preferring("id", chain.columns(name), 1 + random.nextInt(2)));
    }
  }

  private String newTable(List<String> columns, List<String> key, int rows) {
    String name = chain.newName();
    data.create(name, columns, key, rows);
    chain.tables().add(name);
    return name;
  }

  /** Returns another table, which may be a new copy. */
  private String other(String name) {
    List<String> others = chain.tables().stream().filter(table -> !table.equals(name)).toList();
    return others.isEmpty() ? chain.copy(name) : data.any(others);
  }

  private void union(Table table, boolean drop) {
    List<String> inputs = new ArrayList<>(List.of(table.name()));
    List<String> columns =
        table.columns().stream().map(column -> column.name() + " " + column.type()).toList();
    if (random.nextInt(5) == 0) {
      String other = other(table.name());
      inputs.add(
          Set.copyOf(chain.columns(other)).equals(Set.copyOf(chain.columns(table.name())))
              ? chain.copy(table.name())
              : other);
    } else if (columns.equals(RandomTables.COLUMNS)
        && KEYS.contains(table.primaryKey())
        && table.columns().stream()
            .allMatch(
                column -> column.isNullable() != table.primaryKey().contains(column.name()))) {
      IntStream.range(0, 1 + random.nextInt(2))
          .forEach(more -> inputs.add(newTable(columns, table.primaryKey(), random.nextInt(100))));
    } else {
      inputs.clear();
      inputs.addAll(chain.partition(table.name(), data.condition(table), random.nextBoolean()));
      data.disturb(inputs.get(0));
    }
    chain.union(inputs, drop);
  }

  private List<String> decompose(String table, boolean drop) {
    List<String> columns = chain.columns(table);
    if (columns.size() < 4) {
      return List.of();
    }
    List<String> pair =
        data.any(List.of(List.of("employee", "address"), List.of("department", "floor")));
    List<String> common = preferring(pair.get(0), columns, random.nextInt(4) == 0 ? 2 : 1);
    List<String> moved =
        preferring(
            pair.get(1), columns.stream().filter(column -> !common.contains(column)).toList(), 1);
    List<String> kept = columns.stream().filter(column -> !moved.contains(column)).toList();
    List<String> extracted = Stream.concat(moved.stream(), common.stream()).toList();
    return random.nextBoolean()
        ? chain.decompose(table, kept, extracted, drop)
        : chain.decompose(table, extracted, kept, drop);
  }

  private void decomposeAndMergeBack(String table, boolean drop) {
    String columns = String.join(", ", chain.columns(table));
    twins.inDuckDb("CREATE OR REPLACE TABLE original AS FROM " + table);
    List<String> parts = decompose(table, drop);
    if (!parts.isEmpty()) {
      Optional<String> merged = chain.merge(parts.get(0), parts.get(1), random.nextBoolean());
      assertThat(merged).as("the merge of a decomposition").isPresent();
      String back = "SELECT " + columns + " FROM " + merged.get();
      assertThat(
              twins.count(back + " EXCEPT ALL FROM original")
                  + twins.count("FROM original EXCEPT ALL " + back))
          .isZero();
    }
  }

  private void mergeWithNew(Table table, boolean keyed, boolean drop) {
    String on = data.any(List.of("employee VARCHAR", "department INT", "born DATE"));
    String name = on.substring(0, on.indexOf(' '));
    List<String> key = keyed && !name.equals("born") ? List.of(name) : List.of();
    String other =
        newTable(
            List.of(chain.newName() + " " + data.any(TYPES), on, chain.newName() + " VARCHAR"),
            key,
            5 + random.nextInt(20));
    boolean first = random.nextBoolean();
    mergeIfTypesAgree(
        first ? table.name() : other, first ? other : table.name(), drop && random.nextBoolean());
  }

  private void mergeIfTypesAgree(String first, String second, boolean drop) {
    List<Column> others = twins.client().table(second).columns();
    if (twins.client().table(first).columns().stream()
        .allMatch(
            one ->
                others.stream()
                    .allMatch(
                        other ->
                            !one.name().equals(other.name()) || one.type().equals(other.type())))) {
      chain.merge(first, second, drop);
    }
  }

  private void compute(Table table, Column column) {
    List<String> typeAndValue =
        random.nextInt(4) == 0
            ? List.of("VARCHAR", "CASE WHEN " + data.condition(table) + " THEN 'yes' ELSE 'no' END")
            : switch (column.type().kind()) {
              case VARCHAR ->
                  data.any(
                      List.of(List.of("VARCHAR", "upper($) || '-x'"), List.of("INT", "length($)")));
              case INT, BIGINT -> List.of("DECIMAL(20,2)", "$ % 1000 * 1.25");
              case DATE, TIMESTAMP -> List.of("BIGINT", "EXTRACT(YEAR FROM $)");
              case DECIMAL, DOUBLE -> List.of(column.type().toString(), "abs($)");
              case BOOLEAN, VARBINARY -> List.of("BOOLEAN", "$ IS NULL");
            };
    chain.addComputedColumn(
        table.name(), typeAndValue.get(0), typeAndValue.get(1).replace("$", column.name()));
  }

  /** Leaves out defaults, which DuckDB does not convert, and doubles, which it prints otherwise. */
  private void alterType(Table table) {
    Column column = data.any(table.columns());
    List<String> types =
        switch (column.type().kind()) {
          case BOOLEAN -> List.of("VARCHAR", "INT");
          case INT -> List.of("BIGINT", "VARCHAR", "DOUBLE", "DECIMAL(20,2)");
          case BIGINT -> List.of("INT", "VARCHAR", "DECIMAL(20,2)");
          case DECIMAL -> List.of("INT", "DECIMAL(30,4)", "VARCHAR");
          case VARCHAR -> List.of("DATE");
          case DATE -> List.of("TIMESTAMP", "VARCHAR");
          case TIMESTAMP -> List.of("DATE");
          case DOUBLE, VARBINARY -> List.of();
        };
    String type = types.isEmpty() ? "" : data.any(types);
    if (!types.isEmpty()
        && !type.equals(column.type().toString())
        && column.defaultValue().isEmpty()) {
      chain.alterType(table.name(), column, type);
    }
  }

  /** Returns some columns, among which one is likely. */
  private List<String> preferring(String likely, List<String> columns, int count) {
    List<String> shuffled = new ArrayList<>(columns);
    Collections.shuffle(shuffled, random);
    if (columns.contains(likely) && random.nextInt(6) > 0) {
      Collections.swap(shuffled, 0, shuffled.indexOf(likely));
    }
    return List.copyOf(shuffled.subList(0, Math.min(count, shuffled.size())));
  }
}
