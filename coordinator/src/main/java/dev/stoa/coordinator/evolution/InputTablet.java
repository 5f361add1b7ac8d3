package dev.stoa.coordinator.evolution;

import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.StepResult;
import dev.stoa.proto.control.StepSource;
import dev.stoa.proto.format.TabletEntry;

/**
 * A tablet of an input table, as a round has frozen it on its owner.
 *
 * @param table the position of its table among the inputs
 */
record InputTablet(int table, TabletEntry entry, NodeRecord node, StepResult.Frozen frozen) {
  /** Returns the exact number of its rows. */
  long rows() {
    return frozen.getTotals().getRows();
  }

  /** Returns whether its stripes differ from those of the round before. True in the first. */
  boolean changed() {
    return frozen.getChanged();
  }

  /** Returns how a step on its owner names it. */
  StepSource source() {
    return StepSource.newBuilder()
        .setTable(table)
        .setTabletId(entry.getId())
        .setFirstHash(entry.getFirstHash())
        .setLastHash(entry.getLastHash())
        .build();
  }
}
