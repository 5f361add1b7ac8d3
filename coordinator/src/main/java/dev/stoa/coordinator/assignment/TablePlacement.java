package dev.stoa.coordinator.assignment;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.OwnedTablet;
import dev.stoa.proto.control.SyncTabletsRequest;
import dev.stoa.proto.control.TableTablets;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The placements of one table's tablets, and its syncs. Guarded by {@link Assignments}. */
final class TablePlacement {
  private static final Duration RETRY_PAUSE = Duration.ofMillis(200);

  private final long tableId;
  private final Map<Long, Placement> tablets = new TreeMap<>();

  /** Nodes with a sync under way. One at a time keeps acknowledgements in order. */
  private final Set<Long> syncing = new HashSet<>();

  private final Map<Long, Long> retryNanosByNode = new HashMap<>();

  /** Rises whenever the owners must hear of the table again. */
  private long revision = 1;

  private boolean held;
  private boolean dropped;
  private @Nullable Failure lastFailure;

  TablePlacement(long tableId) {
    this.tableId = tableId;
  }

  long tableId() {
    return tableId;
  }

  Collection<Placement> tablets() {
    return tablets.values();
  }

  /** Returns a tablet's placement, which begins as free. */
  Placement tablet(long tabletId) {
    return tablets.computeIfAbsent(tabletId, Placement::new);
  }

  boolean isServed() {
    return tablets().stream().allMatch(tablet -> tablet.isServed(revision));
  }

  /** Returns why the latest sync failed, unless the table has been served since. */
  Optional<Failure> lastFailure() {
    return Optional.ofNullable(lastFailure);
  }

  boolean isHeld() {
    return held;
  }

  void hold() {
    held = true;
  }

  void release() {
    held = false;
    revision++;
  }

  boolean isDropped() {
    return dropped;
  }

  void drop() {
    dropped = true;
    tablets().forEach(tablet -> tablet.moveTo(Placement.NOBODY));
  }

  /** Returns whether the table is dropped and no node has any of it. */
  boolean isGone() {
    return dropped && tablets().stream().allMatch(t -> t.phase() == Placement.Phase.FREE);
  }

  void keepOnly(Set<Long> liveNodes) {
    tablets().forEach(tablet -> tablet.keepOnly(liveNodes));
    retryNanosByNode.keySet().retainAll(liveNodes);
  }

  /** Returns the changes of owner that can be recorded now. */
  List<Handover> handovers() {
    List<Handover> handovers = new ArrayList<>();
    for (Placement tablet : tablets()) {
      if (!held && tablet.phase() == Placement.Phase.FREE && tablet.target() != Placement.NOBODY) {
        handovers.add(new Handover(tablet.tabletId(), tablet.stored(), tablet.target()));
      }
    }
    return handovers;
  }

  /** Returns the nodes that have something to hear and may be called now. */
  Set<Long> nodesToSync() {
    long now = System.nanoTime();
    return tablets().stream()
        .filter(t -> !held && t.phase() != Placement.Phase.FREE && !t.isServed(revision))
        .map(Placement::owner)
        .filter(node -> !syncing.contains(node))
        .filter(node -> now - retryNanosByNode.getOrDefault(node, now) >= 0)
        .collect(Collectors.toSet());
  }

  /** Completes a request with all that a node should know of the table, given its latest entry. */
  Sync beginSync(NodeRecord node, Optional<TableEntry> entry, SyncTabletsRequest.Builder request) {
    Map<Long, Long> epochs = new HashMap<>();
    for (Placement tablet : tablets()) {
      if (tablet.owner() == node.getIncarnation()) {
        epochs.put(tablet.tabletId(), tablet.epoch());
        if (tablet.phase() == Placement.Phase.CLOSING) {
          request.addClosedTabletIds(tablet.tabletId());
        }
      }
    }
    entry
        .map(table -> ownedBy(node, table))
        .filter(owned -> owned.getTabletsCount() > 0)
        .ifPresent(request::addTables);
    syncing.add(node.getIncarnation());
    return new Sync(tableId, revision, node, request.build(), epochs);
  }

  void acknowledged(Sync sync) {
    syncing.remove(sync.node().getIncarnation());
    for (long tabletId : sync.request().getClosedTabletIdsList()) {
      tablet(tabletId).closed(sync.epochOf(tabletId));
    }
    for (TableTablets table : sync.request().getTablesList()) {
      for (OwnedTablet owned : table.getTabletsList()) {
        tablet(owned.getEntry().getId()).opened(owned.getEpoch(), sync.revision());
      }
    }
    if (isServed()) {
      lastFailure = null;
    }
  }

  void failed(Sync sync, Failure failure) {
    syncing.remove(sync.node().getIncarnation());
    retryNanosByNode.put(sync.node().getIncarnation(), System.nanoTime() + RETRY_PAUSE.toNanos());
    lastFailure = failure;
  }

  private TableTablets ownedBy(NodeRecord node, TableEntry table) {
    TableTablets.Builder owned =
        TableTablets.newBuilder()
            .setTableId(tableId)
            .setName(table.getName())
            .setSchema(table.getSchema());
    for (TabletEntry entry : table.getTabletsList()) {
      Placement tablet = tablet(entry.getId());
      if (tablet.owner() == node.getIncarnation()
          && (tablet.phase() == Placement.Phase.OPENING
              || tablet.phase() == Placement.Phase.OPEN)) {
        owned.addTablets(OwnedTablet.newBuilder().setEntry(entry).setEpoch(tablet.epoch()));
      }
    }
    return owned.build();
  }
}
