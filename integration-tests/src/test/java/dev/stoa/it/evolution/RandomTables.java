package dev.stoa.it.evolution;

import dev.stoa.client.Column;
import dev.stoa.client.ColumnType;
import dev.stoa.client.Table;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;

/** Makes and changes tables, in statements that mean the same to Stoa and to DuckDB. */
final class RandomTables {
  /** Every type. The employee determines the address, and the department the floor. */
  static final List<String> COLUMNS =
      List.of(
          "id BIGINT",
          "employee VARCHAR",
          "address VARCHAR",
          "department INT",
          "floor DECIMAL(10,2)",
          "ok BOOLEAN",
          "x DOUBLE",
          "big DECIMAL(38,4)",
          "bin VARBINARY",
          "born DATE",
          "seen TIMESTAMP");

  private static final List<String> TEXTS =
      List.of("", "a", "it''s", "7", "Ａ", "😀", "long ".repeat(30));

  private final Twins twins;
  private final Random random;
  private long nextId;

  RandomTables(Twins twins, Random random) {
    this.twins = twins;
    this.random = random;
  }

  <T> T any(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  /** Makes a table with rows in stripes and in the appendix, some of them changed or deleted. */
  void create(String name, List<String> columns, List<String> key, int rows) {
    String definition = String.join(", ", columns);
    twins.inDuckDb("CREATE TABLE %s (%s)".formatted(name, definition));
    twins.inStoa(
        "CREATE TABLE %s (%s%s) WITH (tablets = %s, auto_clean = false)"
            .formatted(
                name,
                definition,
                key.isEmpty() ? "" : ", PRIMARY KEY (" + String.join(", ", key) + ")",
                1 + random.nextInt(5)));
    int values = 2 + rows / any(List.of(2, 10, 1000));
    insert(name, rows, values);
    if (random.nextInt(5) > 0) {
      clean(name);
    }
    if (rows > 0) {
      insert(name, random.nextInt(10), values);
      disturb(name);
    }
  }

  /** Writes to a table, or changes its layout, and keeps its dependencies. */
  void disturb(String name) {
    Table table = twins.client().table(name);
    List<Column> free =
        table.columns().stream()
            .filter(
                column ->
                    column.isNullable()
                        && !List.of("employee", "address", "department", "floor")
                            .contains(column.name()))
            .toList();
    if (!free.isEmpty() && random.nextInt(4) > 0) {
      Column column = any(free);
      if (!column.name().equals("id")) {
        twins.inBoth(
            "UPDATE %s SET %s = %s WHERE %s"
                .formatted(name, column.name(), orNull(literal(column.type())), condition(table)));
      }
    }
    if (random.nextInt(3) > 0) {
      twins.inBoth(
          "DELETE FROM %s WHERE %s AND %s AND %s"
              .formatted(name, condition(table), condition(table), condition(table)));
    }
    if (random.nextInt(8) == 0) {
      clean(name);
    }
    if (random.nextInt(8) == 0) {
      twins.note("split " + name);
      twins.client().split(name);
    }
  }

  /** Returns a condition that is true, false or NULL for many rows each. */
  String condition(Table table) {
    Column column = any(table.columns());
    return switch (random.nextInt(6)) {
      case 0 -> column.name() + " IS NOT NULL";
      case 1 -> "(" + condition(table) + " OR " + condition(table) + ")";
      default ->
          column.type().kind() == ColumnType.Kind.BIGINT
              ? column.name() + " % 3 <> 1"
              : column.type().equals(ColumnType.VARCHAR) && random.nextBoolean()
                  ? "length(" + column.name() + ") % 2 = 0"
                  : "%s %s CAST(%s AS %s)"
                      .formatted(
                          column.name(),
                          any(List.of("<", ">=", "<>")),
                          literal(column.type()),
                          column.type());
    };
  }

  /** Returns one of a few values, in quotes, from which both convert it. */
  String literal(ColumnType type) {
    return "'"
        + switch (type.kind()) {
          case BOOLEAN -> random.nextBoolean();
          case INT -> any(List.of(0, 1, 2, -7, 100));
          case BIGINT -> any(List.of(0L, 1L, 5L, 5_000_000_000L));
          case DOUBLE -> any(List.of("0", "0.1", "-7.5", "1e300", "NaN", "Infinity"));
          case DECIMAL ->
              type.precision() == 38 && random.nextBoolean()
                  ? "-" + "9".repeat(30) + ".5"
                  : any(List.of("0", "1", "2.25", "-40"));
          case VARCHAR -> any(TEXTS);
          case VARBINARY -> any(List.of("\\x00", "\\x41", "\\xff"));
          case DATE -> any(List.of("1969-12-31", "2024-02-29", "9999-12-31"));
          case TIMESTAMP ->
              any(
                  List.of(
                      "1969-12-31 23:59:59.999999", "2023-03-26 02:30:00", "2024-01-01 00:00:00"));
        }
        + "'";
  }

  private void clean(String name) {
    twins.note("clean " + name);
    twins.client().clean(name);
  }

  /** Takes how many employees and departments there are. A key of theirs gets each at most once. */
  private void insert(String name, int count, int values) {
    Table table = twins.client().table(name);
    boolean hasId = table.columns().stream().anyMatch(column -> column.name().equals("id"));
    boolean once = !table.primaryKey().isEmpty() && !hasId;
    if (count == 0 || (once && twins.count("FROM " + name) > 0)) {
      return;
    }
    List<String> rows = new ArrayList<>();
    for (int row = 0; row < count; row++) {
      int employee = once ? row : random.nextInt(values);
      int department = once ? row : random.nextInt(Math.min(values, 5));
      long id = nextId++;
      rows.add(
          table.columns().stream()
              .map(column -> cell(column, id, employee, department))
              .collect(Collectors.joining(", ", "(", ")")));
    }
    twins.inBoth("INSERT INTO " + name + " VALUES " + String.join(", ", rows));
  }

  private String cell(Column column, long id, int employee, int department) {
    return switch (column.name()) {
      case "id" -> String.valueOf(id);
      case "employee" -> "'e" + employee + "'";
      case "address" -> employee % 5 == 1 ? "NULL" : "'street " + employee / 2 + "'";
      case "department" -> String.valueOf(department);
      case "floor" -> department == 1 ? "NULL" : department + ".00";
      default -> orNull(literal(column.type()));
    };
  }

  private String orNull(String literal) {
    return random.nextInt(5) == 0 ? "NULL" : literal;
  }
}
