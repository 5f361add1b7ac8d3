package dev.stoa.coordinator.assignment;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.coordinator.catalog.Layouts;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.TableSchema;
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
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The placements of one table's tablets, and its syncs. Guarded by {@link Assignments}. */
final class TablePlacement {
  private static final Duration RETRY_PAUSE = Duration.ofMillis(200);

  private final long tableId;
  private final Map<Long, Placement> tablets = new TreeMap<>();

  /** Has every tablet that is not served, so that a table at rest costs the reconciler nothing. */
  private final Map<Long, Placement> disturbed = new TreeMap<>();

  /** Nodes with a sync under way. One at a time keeps acknowledgements in order. */
  private final Set<Long> syncing = new HashSet<>();

  private final Map<Long, Long> retryNanosByNode = new HashMap<>();

  /** Rises whenever an owner must hear of the table again. */
  private long revision = 1;

  private TableEntry followed = TableEntry.getDefaultInstance();

  /** The ids of its tablets, retired ones too. Any other that has a placement has been purged. */
  private Set<Long> followedIds = Set.of();

  private boolean purged;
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
    Placement tablet = tablets.get(tabletId);
    if (tablet == null) {
      tablet = new Placement(tabletId, changed -> disturbed.put(tabletId, changed));
      tablets.put(tabletId, tablet);
      disturbed.put(tabletId, tablet);
    }
    return tablet;
  }

  /** Returns the tablets that are not served, in order of id. */
  List<Placement> unserved() {
    disturbed.values().removeIf(Placement::isServed);
    return List.copyOf(disturbed.values());
  }

  @Nullable Placement find(long tabletId) {
    return tablets.get(tabletId);
  }

  /**
   * Returns the tablets that need an owner, in groups that are each to be spread evenly. Retired
   * ones are apart, since they are seldom read.
   */
  List<List<Placement>> groups() {
    return Stream.of(followed.getTabletsList(), followed.getRetiredTabletsList())
        .filter(group -> !purged && !group.isEmpty())
        .map(group -> group.stream().map(entry -> tablet(entry.getId())).toList())
        .toList();
  }

  boolean isServed() {
    return unserved().isEmpty();
  }

  /** Returns why the latest sync failed, unless the table has been served since. */
  Optional<Failure> lastFailure() {
    return Optional.ofNullable(lastFailure);
  }

  /**
   * Notes which tablets' owners have yet to hear of the table's latest entry, and returns whether
   * tablets have come or gone.
   */
  @CanIgnoreReturnValue
  boolean follow(TableEntry entry) {
    if (entry.equals(followed)) {
      return false;
    }
    revision++;
    boolean sameHeading = heading(entry).build().equals(heading(followed).build());
    Set<TabletEntry> known = sameHeading ? Set.copyOf(Layouts.allTablets(followed)) : Set.of();
    Set<Long> ids = new HashSet<>();
    for (TabletEntry tablet : Layouts.allTablets(entry)) {
      ids.add(tablet.getId());
      if (!known.contains(tablet)) {
        tablet(tablet.getId()).changed(revision);
        placeNewborn(tablet);
      }
    }

    boolean changed = !ids.equals(followedIds);
    followed = entry;
    followedIds = ids;
    return changed;
  }

  /** Its predecessor's node has its pages in the cache. */
  private void placeNewborn(TabletEntry entry) {
    Placement tablet = tablet(entry.getId());
    Placement predecessor = find(entry.getPredecessorId());
    if (predecessor != null && tablet.stored() == null && tablet.target() == Placement.NOBODY) {
      tablet.moveTo(predecessor.target());
    }
  }

  /** Has the tablets that were purged from the table closed, and returns those that no node has. */
  List<Long> goneTablets() {
    if (purged || followedIds.isEmpty() || tablets.size() == followedIds.size()) {
      return List.of();
    }
    List<Placement> unwanted =
        tablets().stream().filter(tablet -> !followedIds.contains(tablet.tabletId())).toList();
    unwanted.forEach(tablet -> tablet.moveTo(Placement.NOBODY));
    return unwanted.stream()
        .filter(tablet -> tablet.phase() == Placement.Phase.FREE && !tablet.isHeld())
        .map(Placement::tabletId)
        .toList();
  }

  void forget(long tabletId) {
    tablets.remove(tabletId);
    disturbed.remove(tabletId);
  }

  boolean isHeld() {
    return tablets().stream().anyMatch(Placement::isHeld);
  }

  void release(long tabletId) {
    tablet(tabletId).release(++revision);
  }

  boolean isPurged() {
    return purged;
  }

  void purge() {
    purged = true;
    tablets().forEach(tablet -> tablet.moveTo(Placement.NOBODY));
  }

  /** Returns whether the table is purged and no node has any of it. */
  boolean isGone() {
    return purged && tablets().stream().allMatch(t -> t.phase() == Placement.Phase.FREE);
  }

  void keepOnly(Set<Long> liveNodes) {
    tablets().forEach(tablet -> tablet.keepOnly(liveNodes));
    retryNanosByNode.keySet().retainAll(liveNodes);
  }

  /** Returns the changes of owner that can be recorded now. */
  List<Handover> handovers() {
    List<Handover> handovers = new ArrayList<>();
    for (Placement tablet : unserved()) {
      if (!tablet.isHeld()
          && tablet.phase() == Placement.Phase.FREE
          && tablet.target() != Placement.NOBODY) {
        handovers.add(
            new Handover(tablet.tabletId(), tablet.stored(), tablet.target(), tablet.isChosen()));
      }
    }
    return handovers;
  }

  /** Returns the nodes that have something to hear and may be called now. */
  Set<Long> nodesToSync() {
    long now = System.nanoTime();
    return unserved().stream()
        .filter(Placement::needsSync)
        .map(Placement::owner)
        .filter(node -> !syncing.contains(node))
        .filter(node -> now - retryNanosByNode.getOrDefault(node, now) >= 0)
        .collect(Collectors.toSet());
  }

  /**
   * Completes a request with all that a node has yet to hear of the table, given its latest entry.
   */
  Sync beginSync(NodeRecord node, Optional<TableEntry> entry, SyncTabletsRequest.Builder request) {
    Map<Long, Long> epochs = new HashMap<>();
    for (Placement tablet : unserved()) {
      if (tablet.owner() == node.getIncarnation() && tablet.needsSync()) {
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

  /** Returns what the owners know of a table besides its tablets. */
  private static TableTablets.Builder heading(TableEntry table) {
    return TableTablets.newBuilder()
        .setTableId(table.getId())
        .setName(table.getName())
        .setSchema(table.getSchema())
        .setOptions(table.getOptions())
        .setDropped(table.getDropped() != 0)
        .setCollectedBefore(table.getCollectedBefore())
        .setLock(table.getLock())
        .addAllTabletIds(
            Layouts.allTablets(table).stream().map(TabletEntry::getId).sorted().toList());
  }

  private TableTablets ownedBy(NodeRecord node, TableEntry table) {
    TableTablets.Builder owned = heading(table);
    for (TabletEntry entry : Layouts.allTablets(table)) {
      Placement tablet = tablet(entry.getId());
      if (tablet.owner() == node.getIncarnation()
          && tablet.needsSync()
          && tablet.phase() != Placement.Phase.CLOSING) {
        OwnedTablet.Builder next =
            OwnedTablet.newBuilder().setEntry(entry).setEpoch(tablet.epoch());
        TableSchema schema = Layouts.schemaAt(table, entry.getBorn());
        owned.addTablets(schema.equals(table.getSchema()) ? next : next.setSchema(schema));
      }
    }
    return owned.build();
  }
}
