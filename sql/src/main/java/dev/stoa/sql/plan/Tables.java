package dev.stoa.sql.plan;

import dev.stoa.core.type.Names;
import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.catalog.History;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.syntax.QueryText;
import java.util.LinkedHashMap;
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

  Table get(String name) {
    return find(name).orElseThrow(() -> Catalog.notFound(name));
  }
}
