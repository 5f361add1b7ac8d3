package dev.stoa.node.tablet;

import dev.stoa.core.type.Schema;
import dev.stoa.proto.control.TableTablets;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.TabletEntry;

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
            .clearLoadedRows();
    return entry.hasManifest() ? next.setPrevious(entry.getManifest()) : next;
  }

  /** Fails if the table has been dropped. */
  public void checkVisible() {
    if (table.getDropped()) {
      throw Tablets.notServed(tabletId());
    }
  }
}
