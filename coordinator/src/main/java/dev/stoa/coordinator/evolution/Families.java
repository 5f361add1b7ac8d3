package dev.stoa.coordinator.evolution;

import dev.stoa.coordinator.catalog.CatalogChange;
import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.proto.format.TableEntry;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** Keeps track of which tables may share chunks, so that only their manifests need comparing. */
public final class Families {
  private Families() {}

  /** Returns the other tables that users see and that may have chunks in common with one. */
  public static List<TableEntry> relatives(TableEntry table, CatalogState catalog) {
    return catalog.visibleTables().stream()
        .filter(
            other ->
                other.getFamily() != 0
                    && other.getFamily() == table.getFamily()
                    && other.getId() != table.getId())
        .toList();
  }

  /** Makes one family of some tables and all their relatives. */
  static void join(CatalogChange change, Set<Long> tableIds) {
    if (tableIds.size() < 2) {
      return;
    }
    Set<Long> families =
        tableIds.stream()
            .map(id -> change.table(id).getFamily())
            .filter(family -> family != 0)
            .collect(Collectors.toSet());
    long family = Collections.min(families.isEmpty() ? tableIds : families);
    for (TableEntry table : change.state().allTables()) {
      if (table.getFamily() != family && families.contains(table.getFamily())) {
        change.table(table.getId()).setFamily(family);
      }
    }
    tableIds.forEach(id -> change.table(id).setFamily(family));
  }
}
