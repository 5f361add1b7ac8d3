package dev.stoa.sql.plan;

import dev.stoa.core.type.Names;
import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.catalog.History;
import dev.stoa.sql.catalog.Table;
import java.time.LocalDateTime;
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

  long snapshotAt(Table table, LocalDateTime time) {
    return History.snapshotAt(catalog, table, time);
  }

  Table get(String name) {
    return find(name).orElseThrow(() -> Catalog.notFound(name));
  }
}
