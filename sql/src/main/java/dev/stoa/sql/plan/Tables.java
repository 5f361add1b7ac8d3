package dev.stoa.sql.plan;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Names;
import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.catalog.History;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.syntax.QueryText;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The tables of one statement. Each is looked up once, so that all parts of it see the same. */
public final class Tables {
  private final Catalog catalog;
  private final Map<String, Optional<Table>> byName = new LinkedHashMap<>();

  public Tables(Catalog catalog) {
    this.catalog = catalog;
  }

  public Optional<Table> find(String name) {
    return byName.computeIfAbsent(Names.fold(name), unused -> catalog.find(name));
  }

  /** Returns a table with the columns that it has in one of a query's schemas. */
  Optional<Table> find(QueryText query, String schema, String name) {
    return find(name)
        .map(
            table -> {
              long asOf = snapshotIn(query, schema, table);
              return asOf == Table.NOW ? table : table.at(asOf);
            });
  }

  /** Returns the past snapshot at which a query's schema shows a table, or {@link Table#NOW}. */
  long snapshotIn(QueryText query, String schema, Table table) {
    return query
        .timeOf(schema)
        .map(time -> History.snapshotAt(catalog, table, time))
        .orElse(Table.NOW);
  }

  public Failure missing(String name) {
    return catalog.missing(name);
  }

  Table get(String name) {
    return find(name).orElseThrow(() -> missing(name));
  }

  /** Returns the columns of the tables that have been looked up. */
  List<String> columnNames() {
    return byName.values().stream()
        .flatMap(Optional::stream)
        .flatMap(table -> table.schema().columns().stream())
        .map(Column::name)
        .toList();
  }
}
