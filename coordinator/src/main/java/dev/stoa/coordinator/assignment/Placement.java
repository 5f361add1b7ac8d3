package dev.stoa.coordinator.assignment;

import dev.stoa.cluster.zookeeper.Versioned;
import dev.stoa.proto.control.OwnerRecord;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Where one tablet is, and where it should be. Guarded by {@link Assignments}. */
final class Placement {
  /** A tablet goes round these in order, or straight to FREE when its owner leaves the cluster. */
  enum Phase {
    /** No node serves it, so it may be given to any. */
    FREE,
    /** ZooKeeper names its owner, which has not acknowledged it to this leader. */
    OPENING,
    OPEN,
    /** Its owner may be serving it, and is being told to stop. */
    CLOSING
  }

  /** An incarnation that no node has. */
  static final long NOBODY = 0;

  private final long tabletId;

  /** Is told whenever the tablet may have ceased to be served. */
  private final Consumer<Placement> disturbed;

  private @Nullable Versioned<OwnerRecord> stored;
  private Phase phase = Phase.FREE;
  private long target = NOBODY;
  private boolean held;
  private boolean chosen;
  private long syncedRevision;

  /** The revision of its table that the owner must have heard of. */
  private long neededRevision;

  Placement(long tabletId, Consumer<Placement> disturbed) {
    this.tabletId = tabletId;
    this.disturbed = disturbed;
  }

  long tabletId() {
    return tabletId;
  }

  Phase phase() {
    return phase;
  }

  /** Returns what ZooKeeper holds, if the tablet ever had an owner. */
  @Nullable Versioned<OwnerRecord> stored() {
    return stored;
  }

  long owner() {
    return stored == null ? NOBODY : stored.value().getIncarnation();
  }

  long epoch() {
    return stored == null ? 0 : stored.value().getEpoch();
  }

  /** Returns the node that should own the tablet. */
  long target() {
    return target;
  }

  /** Returns whether the owner serves the tablet as it was last committed. */
  boolean isServed() {
    return phase == Phase.OPEN && syncedRevision >= neededRevision;
  }

  /** Returns whether the owner has something to hear, and may be told now. */
  boolean needsSync() {
    return !held && phase != Phase.FREE && !isServed();
  }

  /** Returns whether a node may be serving the tablet, or is to get it. */
  boolean involves(long node) {
    return target == node || (phase != Phase.FREE && owner() == node);
  }

  boolean isHeld() {
    return held;
  }

  /** Returns whether an operator chose the target. */
  boolean isChosen() {
    return chosen;
  }

  void hold() {
    held = true;
  }

  void release(long revision) {
    held = false;
    changed(revision);
  }

  void changed(long revision) {
    neededRevision = revision;
    disturbed.accept(this);
  }

  void recorded(Versioned<OwnerRecord> owner) {
    stored = owner;
    chosen = owner.value().getChosen();
    target = owner.value().getIncarnation();
    phase = Phase.OPENING;
    disturbed.accept(this);
  }

  void choose(long node) {
    moveTo(node);
    chosen = true;
  }

  void moveTo(long node) {
    target = node;
    chosen = false;
    if (phase != Phase.FREE && node != owner()) {
      phase = Phase.CLOSING;
      disturbed.accept(this);
    }
  }

  void opened(long epoch, long revision) {
    if (epoch == epoch() && (phase == Phase.OPENING || phase == Phase.OPEN)) {
      phase = Phase.OPEN;
      syncedRevision = revision;
    }
  }

  void closed(long epoch) {
    if (epoch == epoch() && phase == Phase.CLOSING) {
      phase = Phase.FREE;
    }
  }

  void keepOnly(Set<Long> liveNodes) {
    if (!liveNodes.contains(owner())) {
      phase = Phase.FREE;
      disturbed.accept(this);
    }
    if (!liveNodes.contains(target)) {
      target = NOBODY;
      chosen = false;
    }
  }
}
