package dev.stoa.coordinator.assignment;

import dev.stoa.cluster.zookeeper.Versioned;
import dev.stoa.proto.control.OwnerRecord;
import org.jspecify.annotations.Nullable;

/** A change of a free tablet's owner, to the node with the incarnation {@code node}. */
record Handover(
    long tabletId, @Nullable Versioned<OwnerRecord> previous, long node, boolean chosen) {
  /** Returns what ZooKeeper holds once the change is recorded. */
  Versioned<OwnerRecord> next() {
    OwnerRecord.Builder owner = OwnerRecord.newBuilder().setIncarnation(node).setChosen(chosen);
    return previous == null
        ? new Versioned<>(owner.setEpoch(1).build(), 0)
        : new Versioned<>(
            owner.setEpoch(previous.value().getEpoch() + 1).build(), previous.version() + 1);
  }
}
