package dev.stoa.coordinator.catalog;

import com.google.common.base.Preconditions;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Limits;
import dev.stoa.proto.api.TableSchema;
import dev.stoa.proto.format.PastSchema;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;

/**
 * One table's part in a commit that retires tablets and gives birth to others.
 *
 * @param newborns each with its hash range, manifest file and totals, and perhaps a predecessor
 */
public record Succession(long tableId, Set<Long> retiring, List<TabletEntry> newborns) {
  /** Each has a znode and an owner for as long as the history lasts. */
  private static final int MAX_RETIRED_TABLETS = 2 * Limits.TABLETS;

  /** Fails unless a table has room to retire some tablets and give birth to others. */
  public static void checkRoom(TableEntry table, int retiring, int newborns) {
    if (table.getTabletsCount() - retiring + newborns > Limits.TABLETS) {
      throw Failure.limitExceeded(
          "Table '%s' has %d tablets, and may have at most %d.",
          table.getName(), table.getTabletsCount(), Limits.TABLETS);
    }
    if (table.getRetiredTabletsCount() + retiring > MAX_RETIRED_TABLETS) {
      throw Failure.limitExceeded(
          "The history of table '%s' may hold at most %d retired tablets. Wait for it to pass, or lower the option 'history' and run `stoa admin gc`.",
          table.getName(), MAX_RETIRED_TABLETS);
    }
  }

  /** Removes some retired tablets for good, and the schemas that only they had. */
  public static void purge(CatalogChange change, Set<Long> tabletIds) {
    for (TableEntry table : change.state().allTables()) {
      List<TabletEntry> left =
          table.getRetiredTabletsList().stream()
              .filter(tablet -> !tabletIds.contains(tablet.getId()))
              .toList();
      if (left.size() < table.getRetiredTabletsCount()) {
        long eldest = left.stream().mapToLong(TabletEntry::getBorn).min().orElse(Long.MAX_VALUE);
        change
            .table(table.getId())
            .clearRetiredTablets()
            .addAllRetiredTablets(left)
            .clearPastSchemas()
            .addAllPastSchemas(
                table.getPastSchemasList().stream()
                    .filter(past -> past.getReplaced() > eldest)
                    .toList());
      }
    }
  }

  /** Puts this into a commit, and leaves the table's schema as it is. */
  public void apply(CatalogChange change) {
    apply(change, change.table(tableId).getSchema());
  }

  /** Puts this into a commit. If the schema differs from the table's, every tablet must retire. */
  public void apply(CatalogChange change, TableSchema schema) {
    TableEntry.Builder table = change.table(tableId);
    checkRoom(table.build(), retiring.size(), newborns.size());
    List<TabletEntry> living = new ArrayList<>();
    for (TabletEntry tablet : table.getTabletsList()) {
      if (retiring.contains(tablet.getId())) {
        table.addRetiredTablets(tablet.toBuilder().setRetired(change.optime()));
      } else {
        living.add(tablet);
      }
    }
    if (!schema.equals(table.getSchema())) {
      Preconditions.checkState(living.isEmpty(), "A tablet's schema never changes");
      table
          .setLastColumnId(Layouts.lastColumnId(table.build()))
          .addPastSchemas(
              PastSchema.newBuilder().setSchema(table.getSchema()).setReplaced(change.optime()))
          .setSchema(schema);
    }
    for (TabletEntry newborn : newborns) {
      living.add(
          newborn.toBuilder()
              .setId(change.newId())
              .setBorn(change.optime())
              .setManifest(newborn.getManifest().toBuilder().setCommitted(change.optime()))
              .build());
    }
    living.sort(Comparator.comparingLong(tablet -> Integer.toUnsignedLong(tablet.getFirstHash())));
    checkCoversEachHashOnce(living);
    table.clearTablets().addAllTablets(living);
  }

  private static void checkCoversEachHashOnce(List<TabletEntry> tablets) {
    long next = 0;
    for (TabletEntry tablet : tablets) {
      Preconditions.checkState(
          Integer.toUnsignedLong(tablet.getFirstHash()) == next,
          "No tablet begins at hash %s",
          next);
      next += Layouts.hashes(tablet);
    }
    Preconditions.checkState(next == 1L << Integer.SIZE, "The tablets end at hash %s", next);
  }
}
