package dev.stoa.node.tablet;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.TableTablets;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.TabletEntry;
import java.util.Collections;

/** What the leader last said of a tablet. {@code table} has no list of tablets. */
public record TabletState(TableTablets table, Schema schema, TabletEntry entry, long epoch) {
  public long tableId() {
    return table.getTableId();
  }

  public String tableName() {
    return table.getName();
  }

  public long tabletId() {
    return entry.getId();
  }

  /** Begins the manifest that follows the tablet's committed one, with the same content. */
  public Manifest.Builder successorOf(Manifest committed) {
    Manifest.Builder next =
        committed.toBuilder()
            .setTabletId(tabletId())
            .setEpoch(epoch)
            .clearPrevious()
            .clearCleaned()
            .clearLoadedRows()
            .clearReplacedRows()
            .clearRemovedRows();
    return entry.hasManifest() ? next.setPrevious(entry.getManifest()) : next;
  }

  /** Fails if the table has been dropped. */
  public void checkVisible() {
    if (table.getDropped()) {
      throw Tablets.notServed(tabletId());
    }
  }

  public boolean isRetired() {
    return entry.getRetired() != 0;
  }

  /** Fails with STALE_ROUTE if the tablet has been retired. */
  public void checkLiving() {
    if (isRetired()) {
      throw Failure.of(
          ErrorCode.STALE_ROUTE,
          "Tablet %d of table '%s' has been replaced by others.",
          tabletId(),
          tableName());
    }
  }

  /** Fails with STALE_ROUTE if other tablets hold the rows of a snapshot. */
  void checkLivesAt(long time) {
    if (time < entry.getBorn() || (isRetired() && time >= entry.getRetired())) {
      throw Failure.of(
          ErrorCode.STALE_ROUTE,
          "Table '%s' did not have tablet %d at %s.",
          tableName(),
          tabletId(),
          HybridClock.toInstant(time));
    }
  }

  /** Returns whether the table once had a tablet, and has purged it. */
  public boolean isPurged(long otherTabletId) {
    int place = Collections.binarySearch(table.getTabletIdsList(), otherTabletId);
    return place < 0 && -place - 1 < table.getTabletIdsCount();
  }
}
