package dev.stoa.client;

import dev.stoa.core.type.Schema;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * Describes a table to create. Immutable: each method returns a changed copy.
 *
 * <pre>{@code
 * TableDefinition.named("trips")
 *     .column("id", ColumnType.BIGINT)
 *     .notNullColumn("fare", ColumnType.decimal(9, 2))
 *     .primaryKey("id");
 * }</pre>
 */
public final class TableDefinition {
  private final String name;
  private final List<Column> columns;
  private final List<String> key;
  private final int tablets;
  private final TableOptions options;

  private TableDefinition(
      String name, List<Column> columns, List<String> key, int tablets, TableOptions options) {
    this.name = name;
    this.columns = columns;
    this.key = key;
    this.tablets = tablets;
    this.options = options;
  }

  /** Starts a definition with no columns. */
  public static TableDefinition named(String name) {
    return new TableDefinition(
        Objects.requireNonNull(name, "name"), List.of(), List.of(), 0, TableOptions.none());
  }

  /** Adds a column that may be NULL, unless it is part of the primary key. */
  public TableDefinition column(String columnName, ColumnType type) {
    return with(new Column(columnName, type.dataType(), true));
  }

  /** Adds a column, which may have a default. */
  public TableDefinition column(Column column) {
    return with(Objects.requireNonNull(column, "column"));
  }

  /** Adds a column that refuses NULL. */
  public TableDefinition notNullColumn(String columnName, ColumnType type) {
    return with(new Column(columnName, type.dataType(), false));
  }

  /** Sets the columns whose values identify a row. A table needs no key. */
  public TableDefinition primaryKey(String... columnNames) {
    return new TableDefinition(name, columns, List.of(columnNames), tablets, options);
  }

  /** Sets among how many tablets the rows are divided. By default the cluster chooses. */
  public TableDefinition tablets(int count) {
    if (count < 1) {
      throw Errors.invalidRequest("A table needs at least one tablet, not " + count + ".");
    }
    return new TableDefinition(name, columns, key, count, options);
  }

  /** Sets the options, of which those that are absent take their defaults. */
  public TableDefinition options(TableOptions chosen) {
    return new TableDefinition(
        name, columns, key, tablets, Objects.requireNonNull(chosen, "options"));
  }

  private TableDefinition with(Column column) {
    return new TableDefinition(
        name, Stream.concat(columns.stream(), Stream.of(column)).toList(), key, tablets, options);
  }

  String name() {
    return name;
  }

  int tabletCount() {
    return tablets;
  }

  TableOptions chosenOptions() {
    return options;
  }

  Schema schema() {
    Schema.Builder schema = Schema.builder();
    columns.stream()
        .map(Column::stored)
        .forEach(c -> schema.column(c.name(), c.type(), c.nullable(), c.defaultValue()));
    return schema.build(key);
  }
}
