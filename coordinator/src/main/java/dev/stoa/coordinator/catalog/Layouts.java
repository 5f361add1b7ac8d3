package dev.stoa.coordinator.catalog;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ColumnDefinition;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableSchema;
import dev.stoa.proto.format.PastSchema;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Which tablets and which schema a table had, and when. */
public final class Layouts {
  private Layouts() {}

  /** Returns the living tablets, in hash order, and then the retired ones. */
  public static List<TabletEntry> allTablets(TableEntry table) {
    return table.getRetiredTabletsCount() == 0
        ? table.getTabletsList()
        : Stream.concat(table.getTabletsList().stream(), table.getRetiredTabletsList().stream())
            .toList();
  }

  /** Returns a tablet, living or retired, unless it has been purged. */
  public static Optional<TabletEntry> find(TableEntry table, long tabletId) {
    return allTablets(table).stream().filter(tablet -> tablet.getId() == tabletId).findAny();
  }

  /**
   * Returns the tablets that a snapshot reads, in hash order. Fails with SNAPSHOT_EXPIRED if some
   * have been purged.
   */
  public static List<TabletEntry> at(TableEntry table, long snapshot) {
    List<TabletEntry> tablets =
        allTablets(table).stream()
            .filter(tablet -> tablet.getBorn() <= snapshot)
            .filter(tablet -> tablet.getRetired() == 0 || snapshot < tablet.getRetired())
            .sorted(
                Comparator.comparingLong(tablet -> Integer.toUnsignedLong(tablet.getFirstHash())))
            .toList();
    if (tablets.stream().mapToLong(Layouts::hashes).sum() != 1L << Integer.SIZE) {
      throw Failure.of(
          ErrorCode.SNAPSHOT_EXPIRED,
          "Cannot read table '%s' as of %s: its history starts at %s. To keep more from now on, raise the table's option 'history'.",
          table.getName(),
          HybridClock.toInstant(snapshot),
          HybridClock.toInstant(Math.max(table.getCreated(), table.getCollectedBefore())));
    }
    return tablets;
  }

  public static TableSchema schemaAt(TableEntry table, long snapshot) {
    return table.getPastSchemasList().stream()
        .filter(past -> snapshot < past.getReplaced())
        .findFirst()
        .map(PastSchema::getSchema)
        .orElse(table.getSchema());
  }

  /** Returns the greatest id that any column of a table has had. */
  public static int lastColumnId(TableEntry table) {
    return table.getSchema().getColumnsList().stream()
        .mapToInt(ColumnDefinition::getId)
        .reduce(table.getLastColumnId(), Math::max);
  }

  /** Returns whether two tablets have a hash in common. */
  public static boolean overlap(TabletEntry one, TabletEntry other) {
    return Integer.compareUnsigned(one.getFirstHash(), other.getLastHash()) <= 0
        && Integer.compareUnsigned(other.getFirstHash(), one.getLastHash()) <= 0;
  }

  /** Returns whether a tablet was retired so long ago that no snapshot may read it any more. */
  public static boolean hasExpired(TableEntry table, TabletEntry tablet) {
    return tablet.getRetired() != 0 && tablet.getRetired() <= table.getCollectedBefore();
  }

  /** Returns how many hashes a tablet's range has. */
  public static long hashes(TabletEntry tablet) {
    return Integer.toUnsignedLong(tablet.getLastHash() - tablet.getFirstHash()) + 1;
  }
}
