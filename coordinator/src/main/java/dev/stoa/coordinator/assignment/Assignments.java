package dev.stoa.coordinator.assignment;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.HashMultiset;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Multiset;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.coordinator.catalog.Layouts;
import dev.stoa.coordinator.catalog.TableRules;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableDescription;
import dev.stoa.proto.api.TabletRoute;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.OwnedTablet;
import dev.stoa.proto.control.Stamp;
import dev.stoa.proto.control.SyncTabletsRequest;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import io.grpc.Context;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.LongPredicate;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** One leader's knowledge of who serves what. Thread-safe. */
public final class Assignments {
  private static final int MAX_SYNCS_PER_NODE = 16;
  private static final Duration CANCELLATION_POLL = Duration.ofMillis(100);

  /** How long pins put off balancing for a changed set of nodes. Loads may never leave a gap. */
  private static final Duration PIN_PATIENCE = Duration.ofSeconds(20);

  private final Catalog catalog;
  private final Fence fence;
  private final HybridClock clock;

  /** Has a permit when the reconciler has new work. */
  private final Semaphore work = new Semaphore(0);

  @GuardedBy("this")
  private final Map<Long, TablePlacement> tables = new TreeMap<>();

  @GuardedBy("this")
  private final Multiset<Long> pinnedTables = HashMultiset.create();

  @GuardedBy("this")
  private final Multiset<Long> syncsByNode = HashMultiset.create();

  /** By incarnation, in order of address. */
  @GuardedBy("this")
  private Map<Long, NodeRecord> nodes = Map.of();

  @GuardedBy("this")
  private final Moves moves = new Moves();

  @GuardedBy("this")
  private boolean needsBalancing = true;

  /** When the live nodes last changed, until all tables have been balanced for that. */
  @GuardedBy("this")
  private OptionalLong nodesChangedNanos = OptionalLong.empty();

  @GuardedBy("this")
  private boolean overridesPins;

  @GuardedBy("this")
  private long sequence;

  Assignments(Catalog catalog, Fence fence, HybridClock clock, List<TablePlacement> stored) {
    this.catalog = catalog;
    this.fence = fence;
    this.clock = clock;
    stored.forEach(table -> tables.put(table.tableId(), table));
  }

  public synchronized List<NodeRecord> liveNodes() {
    return List.copyOf(nodes.values());
  }

  /** Returns whether a node wants to be rid of its tablets. */
  public synchronized boolean isDraining(NodeRecord node) {
    return moves.isDraining(node.getIncarnation());
  }

  /** Returns the tablets for a new table: enough that each node has two. */
  public synchronized int defaultTablets() {
    return 2 * Math.max(1, nodes.size());
  }

  /** Returns a table with its routes as they are now. */
  public TableDescription describe(TableEntry table) {
    return TableDescription.newBuilder()
        .setId(table.getId())
        .setName(table.getName())
        .setSchema(table.getSchema())
        .setOptions(table.getOptions())
        .setCreated(table.getCreated())
        .setOldestSnapshot(TableRules.oldestSnapshot(table, clock.now()))
        .addAllTablets(routes(table.getId(), table.getTabletsList()))
        .setRows(
            table.getTabletsList().stream().mapToLong(tablet -> tablet.getTotals().getRows()).sum())
        .build();
  }

  /** Returns the routes to some of a table's tablets, as they are now. */
  public synchronized List<TabletRoute> routes(long tableId, List<TabletEntry> tablets) {
    TablePlacement placements = tables.get(tableId);
    List<TabletRoute> routes = new ArrayList<>();
    for (TabletEntry tablet : tablets) {
      TabletRoute.Builder route =
          TabletRoute.newBuilder()
              .setId(tablet.getId())
              .setFirstHash(tablet.getFirstHash())
              .setLastHash(tablet.getLastHash())
              .setBorn(tablet.getBorn())
              .setRetired(tablet.getRetired());
      Placement placement = placements == null ? null : placements.find(tablet.getId());
      if (placement != null) {
        route.setEpoch(placement.epoch());
        if (placement.phase() == Placement.Phase.OPEN) {
          route.setNode(node(placement.owner()).getAddress());
        }
      }
      routes.add(route.build());
    }
    return routes;
  }

  /** Has the owners told of what the catalog now says. */
  public void catalogChanged() {
    work.release();
  }

  /** Waits until the nodes are in step with a table, unless there are none or time runs out. */
  public synchronized void awaitInStep(long tableId, Duration patience) {
    catalogChanged();
    await(patience, () -> liveNodes().isEmpty() || isInStep(tableId));
  }

  /** As {@link #awaitInStep}, for all tables. */
  public synchronized void awaitAllInStep(Duration patience) {
    long deadline = System.nanoTime() + patience.toNanos();
    for (TableEntry table : catalog.state().allTables()) {
      awaitInStep(table.getId(), Duration.ofNanos(deadline - System.nanoTime()));
    }
  }

  /** Waits until each living tablet's owner has its latest commit, or fails with the reason. */
  @CanIgnoreReturnValue
  public List<ServedTablet> awaitServed(long tableId, Duration patience) {
    return awaitServed(tableId, patience, tablet -> tablet.getRetired() == 0);
  }

  /** As {@link #awaitServed(long, Duration)}, for the tablets, retired or not, that are wanted. */
  public List<ServedTablet> awaitServed(long tableId, LongPredicate wanted, Duration patience) {
    return awaitServed(tableId, patience, tablet -> wanted.test(tablet.getId()));
  }

  private synchronized List<ServedTablet> awaitServed(
      long tableId, Duration patience, Predicate<TabletEntry> wanted) {
    catalogChanged();
    await(
        patience,
        () -> catalog.state().find(tableId).map(entry -> isServed(entry, wanted)).orElse(true));
    TableEntry entry = catalog.state().find(tableId).orElseThrow(TableRules::purged);
    List<ServedTablet> served = served(entry, wanted);
    if (served.size() < Layouts.allTablets(entry).stream().filter(wanted).count()) {
      throw unserved(entry);
    }
    return served;
  }

  /** Returns the tablets, retired or not, whose owners have their latest commit. Does not wait. */
  public synchronized List<ServedTablet> served(long tableId) {
    return catalog
        .state()
        .find(tableId)
        .map(entry -> served(entry, tablet -> true))
        .orElse(List.of());
  }

  /** Puts off moving a table's tablets for balance, until a matching {@link #unpin}. */
  public synchronized void pin(long tableId) {
    pinnedTables.add(tableId);
  }

  public synchronized void unpin(long tableId) {
    pinnedTables.remove(tableId);
    needsBalancing = true;
    work.release();
  }

  /**
   * Stops all syncs and changes of owner of some tablets until {@link #release}, and returns the
   * stamp for holding their reads. Fails unless they still have these owners, epochs and manifests.
   */
  synchronized Stamp hold(long tableId, Collection<ServedTablet> expected, Duration patience) {
    Set<Long> ids = expected.stream().map(ServedTablet::id).collect(Collectors.toSet());
    if (!awaitServed(tableId, ids::contains, patience).containsAll(expected)) {
      throw Failure.of(ErrorCode.UNAVAILABLE, "A tablet has moved to another node.");
    }
    ids.forEach(id -> placement(tableId).tablet(id).hold());
    return nextStamp();
  }

  /** Has the owners told what the catalog now says, which ends their holds. */
  synchronized void release(long tableId, Collection<ServedTablet> held) {
    held.forEach(tablet -> placement(tableId).release(tablet.id()));
    work.release();
  }

  /** Sends a tablet to a node, and keeps it there for as long as the node will have it. */
  synchronized void choose(long tableId, long tabletId, NodeRecord node) {
    if (nodes.containsKey(node.getIncarnation())) {
      follow(catalog.state().find(tableId).orElseThrow(TableRules::purged)).tablets().stream()
          .filter(tablet -> tablet.tabletId() == tabletId)
          .forEach(tablet -> tablet.choose(node.getIncarnation()));
      work.release();
    }
  }

  /** Counts the tablets that a node may be serving, or is about to get. */
  synchronized int tabletsOn(NodeRecord node) {
    return (int)
        tables.values().stream()
            .flatMap(table -> table.tablets().stream())
            .filter(tablet -> tablet.involves(node.getIncarnation()))
            .count();
  }

  /**
   * Returns whether a condition on the assignments came to hold in time. Fails if the term ends.
   */
  synchronized boolean awaitThat(Duration patience, BooleanSupplier condition) {
    await(patience, condition);
    if (fence.isBroken()) {
      throw Failure.of(ErrorCode.NOT_LEADER, "The coordinator stopped leading.");
    }
    return condition.getAsBoolean();
  }

  /** Waits until there may be work for the reconciler. */
  void awaitWork(Duration patience) throws InterruptedException {
    if (work.tryAcquire(patience.toNanos(), TimeUnit.NANOSECONDS)) {
      work.drainPermits();
    }
  }

  void nodesChanged() {
    work.release();
  }

  /** Follows the live nodes and the catalog, and returns the changes of owner, by table. */
  synchronized Map<Long, List<Handover>> plan(List<NodeRecord> liveNodes, Set<Long> draining) {
    followNodes(liveNodes);
    needsBalancing |= moves.follow(draining);
    boolean overdue =
        nodesChangedNanos.isPresent()
            && System.nanoTime() - nodesChangedNanos.getAsLong() > PIN_PATIENCE.toNanos();
    needsBalancing |= overdue && !overridesPins;
    overridesPins = overdue;
    Set<Long> pinned = overdue ? Set.of() : pinnedTables.elementSet();
    followCatalog();
    if (needsBalancing) {
      moves.plan(tables.values(), nodes.keySet(), pinned::contains);
      needsBalancing = false;
    }
    moves.advance(tables.values(), pinned::contains);
    if (moves.areDone() && pinned.isEmpty()) {
      nodesChangedNanos = OptionalLong.empty();
    }
    notifyAll();
    Map<Long, List<Handover>> handovers = new TreeMap<>();
    tables.forEach((tableId, table) -> handovers.put(tableId, table.handovers()));
    handovers.values().removeIf(List::isEmpty);
    return handovers;
  }

  synchronized void recorded(long tableId, List<Handover> handovers) {
    handovers.forEach(next -> placement(tableId).tablet(next.tabletId()).recorded(next.next()));
  }

  synchronized List<Long> goneTables() {
    return tables.values().stream()
        .filter(table -> table.isGone() && !table.isHeld())
        .map(TablePlacement::tableId)
        .toList();
  }

  synchronized void forget(long tableId) {
    tables.remove(tableId);
    notifyAll();
  }

  /** Returns, by table id, the purged tablets of remaining tables that no node has any more. */
  synchronized ListMultimap<Long, Long> goneTablets() {
    ListMultimap<Long, Long> gone = ArrayListMultimap.create();
    tables.forEach((tableId, table) -> gone.putAll(tableId, table.goneTablets()));
    return gone;
  }

  synchronized void forget(long tableId, long tabletId) {
    placement(tableId).forget(tabletId);
    notifyAll();
  }

  /** Returns the calls to make now. Each must be answered by {@link #endSync}. */
  synchronized List<Sync> beginSyncs() {
    List<Sync> syncs = new ArrayList<>();
    if (fence.isBroken()) { // A commit may be in doubt, and a sync would deny it.
      return syncs;
    }
    for (TablePlacement table : tables.values()) {
      Optional<TableEntry> entry = catalog.state().find(table.tableId());
      if (entry.isEmpty() && !table.isPurged()) {
        continue; // Purged just now. The next plan will close it.
      }
      entry.ifPresent(this::follow);
      for (long node : table.nodesToSync()) {
        if (syncsByNode.count(node) < MAX_SYNCS_PER_NODE) {
          syncsByNode.add(node);
          SyncTabletsRequest.Builder request =
              SyncTabletsRequest.newBuilder()
                  .setStamp(nextStamp())
                  .setOptime(clock.now())
                  .setIncarnation(node);
          syncs.add(table.beginSync(node(node), entry, request));
        }
      }
    }
    return syncs;
  }

  void observe(long optime) {
    clock.observe(optime);
  }

  /** Notes how a call ended, and returns whether it failed in a way that is worth logging. */
  synchronized boolean endSync(Sync sync, @Nullable Failure failure) {
    syncsByNode.remove(sync.node().getIncarnation());
    work.release();
    notifyAll();
    TablePlacement table = tables.get(sync.tableId());
    if (table == null) {
      return false;
    }
    if (failure == null) {
      table.acknowledged(sync);
      return false;
    }
    boolean repeated =
        table.lastFailure().filter(last -> last.code() == failure.code()).isPresent();
    table.failed(sync, failure);
    // A node refuses with STALE_ROUTE in the moments while it registers.
    return !repeated && failure.code() != ErrorCode.STALE_ROUTE;
  }

  /** Lets waiting threads see that the fence has broken. */
  synchronized void wakeWaiters() {
    notifyAll();
  }

  @GuardedBy("this")
  private void followNodes(List<NodeRecord> liveNodes) {
    Map<Long, NodeRecord> live = new LinkedHashMap<>();
    liveNodes.forEach(node -> live.put(node.getIncarnation(), node));
    if (!live.equals(nodes)) {
      needsBalancing = true;
      nodesChangedNanos = OptionalLong.of(System.nanoTime());
    }
    nodes = live;
    if (needsBalancing) {
      tables.values().forEach(table -> table.keepOnly(live.keySet()));
    }
  }

  @GuardedBy("this")
  private void followCatalog() {
    CatalogState state = catalog.state();
    for (TableEntry entry : state.allTables()) {
      follow(entry);
    }
    for (TablePlacement table : tables.values()) {
      if (!table.isPurged() && state.find(table.tableId()).isEmpty()) {
        table.purge();
        needsBalancing = true;
      }
    }
  }

  /** Brings a table's placements up to an entry, which must have been read under the monitor. */
  @CanIgnoreReturnValue
  private synchronized TablePlacement follow(TableEntry entry) {
    TablePlacement table = tables.computeIfAbsent(entry.getId(), TablePlacement::new);
    needsBalancing |= table.follow(entry);
    return table;
  }

  /** Returns whether a table is served as committed, or is purged and closed. */
  private synchronized boolean isInStep(long tableId) {
    Optional<TableEntry> entry = catalog.state().find(tableId);
    return entry.isPresent() ? follow(entry.get()).isServed() : !tables.containsKey(tableId);
  }

  private synchronized boolean isServed(TableEntry entry, Predicate<TabletEntry> wanted) {
    TablePlacement table = follow(entry);
    return Layouts.allTablets(entry).stream()
        .filter(wanted)
        .allMatch(tablet -> table.tablet(tablet.getId()).isServed());
  }

  private synchronized List<ServedTablet> served(TableEntry entry, Predicate<TabletEntry> wanted) {
    TablePlacement table = follow(entry);
    List<ServedTablet> served = new ArrayList<>();
    for (TabletEntry tablet : Layouts.allTablets(entry)) {
      Placement placement = table.tablet(tablet.getId());
      if (placement.isServed() && wanted.test(tablet)) {
        OwnedTablet owned =
            OwnedTablet.newBuilder().setEntry(tablet).setEpoch(placement.epoch()).build();
        served.add(new ServedTablet(node(placement.owner()), owned));
      }
    }
    return served;
  }

  @GuardedBy("this")
  private Failure unserved(TableEntry table) {
    if (fence.isBroken()) {
      return Failure.of(ErrorCode.NOT_LEADER, "The coordinator stopped leading.");
    }
    if (nodes.isEmpty()) {
      return Failure.of(
          ErrorCode.UNAVAILABLE,
          "The cluster has no live storage node. Start one with `stoa node`.");
    }
    Optional<Failure> cause =
        Optional.ofNullable(tables.get(table.getId())).flatMap(TablePlacement::lastFailure);
    if (cause.isPresent() && cause.get().code() == ErrorCode.CORRUPT_DATA) {
      return cause.get();
    }
    return Failure.of(
        ErrorCode.UNAVAILABLE,
        "Some tablets of '%s' have no owner that answers%s. See `stoa admin nodes`.",
        table.getName(),
        cause.map(failure -> " (" + failure.getMessage() + ")").orElse(""));
  }

  @GuardedBy("this")
  private void await(Duration patience, BooleanSupplier condition) {
    long deadline = System.nanoTime() + patience.toNanos();
    try {
      while (!fence.isBroken()
          && !Context.current().isCancelled()
          && !condition.getAsBoolean()
          && deadline - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(
            this, Math.min(deadline - System.nanoTime(), CANCELLATION_POLL.toNanos()));
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  @GuardedBy("this")
  private Stamp nextStamp() {
    return Stamp.newBuilder().setLeaderEpoch(fence.epoch()).setSequence(++sequence).build();
  }

  @GuardedBy("this")
  private TablePlacement placement(long tableId) {
    return Objects.requireNonNull(tables.get(tableId));
  }

  @GuardedBy("this")
  private NodeRecord node(long incarnation) {
    return Objects.requireNonNull(nodes.get(incarnation));
  }
}
