package dev.stoa.coordinator.gc;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.coordinator.assignment.Assignments;
import dev.stoa.coordinator.assignment.NodeStates;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.coordinator.catalog.Layouts;
import dev.stoa.coordinator.catalog.Succession;
import dev.stoa.coordinator.catalog.TableRules;
import dev.stoa.coordinator.jobs.Jobs;
import dev.stoa.coordinator.jobs.RunningJob;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.NodeState;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Gives up the history that has passed, and finds out what reads still hold. Thread-safe. */
public final class Retention {
  /** A statement reads at one snapshot, also from the tablets that it has yet to reach. */
  private static final Duration STATEMENT_GRACE = Duration.ofMinutes(1);

  private static final Duration NODE_PATIENCE = Duration.ofSeconds(15);
  private static final Duration POLL = Duration.ofMillis(20);

  private final Catalog catalog;
  private final Assignments assignments;
  private final NodeStates nodeStates;
  private final Jobs jobs;
  private final KeptSnapshots leased;
  private final HybridClock clock;

  public Retention(
      Catalog catalog,
      Assignments assignments,
      NodeStates nodeStates,
      Jobs jobs,
      KeptSnapshots leased,
      HybridClock clock) {
    this.leased = leased;
    this.catalog = catalog;
    this.assignments = assignments;
    this.nodeStates = nodeStates;
    this.jobs = jobs;
    this.clock = clock;
  }

  /**
   * Raises each table's {@code collected_before}, and purges the dropped tables and retired tablets
   * whose history has passed. Returns, by tablet id, the oldest snapshot at which a read can still
   * begin. A tablet whose owner has not heard is left out.
   */
  Map<Long, Long> advance(RunningJob job) {
    leased.dropExpired();
    Map<Long, Long> expired = unreadExpiredTables(job);
    job.commit(
        change -> {
          Map<Long, Long> kept = change.state().keptSnapshots();
          leased
              .oldestByTable(change.state())
              .forEach((id, snapshot) -> kept.merge(id, snapshot, Math::min));
          for (TableEntry table : change.state().allTables()) {
            long horizon =
                Math.min(
                    horizon(job, table, change.optime()),
                    kept.getOrDefault(table.getId(), Long.MAX_VALUE));
            if (Objects.equals(expired.get(table.getId()), table.getDropped())
                && !kept.containsKey(table.getId())) {
              change.purge(table.getId());
            } else if (horizon > table.getCollectedBefore()
                && (!job.isAutomatic() || wouldFree(table, horizon))) {
              change.table(table.getId()).setCollectedBefore(horizon);
            }
          }
        });
    Collection<TableEntry> tables = catalog.state().allTables();
    Set<Long> informed = awaitInformed(job, tables);
    purgeTablets(job, tables, informed);
    Map<Long, Long> oldest = new HashMap<>();
    for (TableEntry table : tables) {
      tabletIds(table)
          .filter(informed::contains)
          .forEach(id -> oldest.put(id, table.getCollectedBefore()));
    }
    return oldest;
  }

  /**
   * Returns the given snapshots, each lowered to the oldest that an open read of its tablet has.
   */
  Map<Long, Long> lowerToPins(RunningJob job, Map<Long, Long> snapshots) {
    Map<Long, Long> lowered = new HashMap<>(snapshots);
    pins(job)
        .forEach(
            (tabletId, pin) ->
                lowered.computeIfPresent(tabletId, (id, snapshot) -> Math.min(snapshot, pin)));
    return lowered;
  }

  /**
   * Returns the time of the drop, by table id. Once its owners know of the drop, a table gains no
   * reads. One that still has some stays in the catalog, which alone leads to their files.
   */
  private Map<Long, Long> unreadExpiredTables(RunningJob job) {
    long now = clock.now();
    List<TableEntry> expired =
        catalog.state().allTables().stream()
            .filter(
                table -> table.getDropped() != 0 && table.getDropped() <= horizon(job, table, now))
            .toList();
    if (expired.isEmpty()) {
      return Map.of();
    }
    expired.forEach(table -> jobs.tableDropped(table.getId(), NODE_PATIENCE));
    Set<Long> informed = awaitInformed(job, expired);
    Map<Long, Long> pins = pins(job);
    return expired.stream()
        .filter(
            table ->
                tabletIds(table).allMatch(id -> informed.contains(id) && !pins.containsKey(id)))
        .collect(Collectors.toMap(TableEntry::getId, TableEntry::getDropped));
  }

  /**
   * Once its owner knows that its history has passed, a retired tablet gains no reads. It stays
   * while it has some, or while another tablet may need to hear from it how a transaction ended.
   */
  private void purgeTablets(RunningJob job, Collection<TableEntry> tables, Set<Long> informed) {
    Set<Long> expired = new HashSet<>();
    for (TableEntry table : tables) {
      table.getRetiredTabletsList().stream()
          .filter(tablet -> Layouts.hasExpired(table, tablet))
          .map(TabletEntry::getId)
          .filter(informed::contains)
          .forEach(expired::add);
    }
    if (expired.isEmpty()) {
      return;
    }
    List<NodeState> nodes = askAllNodes(job);
    expired.retainAll(
        nodes.stream()
            .flatMap(node -> node.getSpentTabletIdsList().stream())
            .collect(Collectors.toSet()));
    nodes.forEach(node -> expired.removeAll(node.getPinnedSnapshotsMap().keySet()));
    job.commit(change -> Succession.purge(change, expired));
    assignments.catalogChanged();
  }

  /** Returns the tablets whose owners have heard of every commit before the call. */
  private Set<Long> awaitInformed(RunningJob job, Collection<TableEntry> tables) {
    assignments.catalogChanged();
    long deadline = System.nanoTime() + NODE_PATIENCE.toNanos();
    Set<Long> informed = new HashSet<>();
    List<TableEntry> waiting = new ArrayList<>(tables);
    while (true) {
      waiting.forEach(
          table -> assignments.served(table.getId()).forEach(tablet -> informed.add(tablet.id())));
      waiting.removeIf(
          table ->
              tabletIds(table).allMatch(informed::contains)
                  || catalog.state().find(table.getId()).isEmpty());
      if (waiting.isEmpty()
          || assignments.liveNodes().isEmpty()
          || System.nanoTime() - deadline > 0) {
        return informed;
      }
      job.pause(POLL);
    }
  }

  private Map<Long, Long> pins(RunningJob job) {
    Map<Long, Long> pins = new HashMap<>();
    askAllNodes(job)
        .forEach(
            node ->
                node.getPinnedSnapshotsMap().forEach((id, pin) -> pins.merge(id, pin, Math::min)));
    return pins;
  }

  /** Fails unless every live node answers, since any may be reading a tablet that it once owned. */
  private List<NodeState> askAllNodes(RunningJob job) {
    long deadline = System.nanoTime() + NODE_PATIENCE.toNanos();
    List<NodeState> states = new ArrayList<>();
    Set<NodeRecord> silent = new HashSet<>(assignments.liveNodes());
    while (true) {
      Map<NodeRecord, NodeState> answers = nodeStates.poll(silent, NODE_PATIENCE);
      states.addAll(answers.values());
      silent.removeAll(answers.keySet());
      silent.retainAll(Set.copyOf(assignments.liveNodes()));
      if (silent.isEmpty()) {
        return states;
      }
      if (System.nanoTime() - deadline > 0) {
        throw Failure.of(
            ErrorCode.UNAVAILABLE,
            "Nothing was deleted, because node %s does not say what it is reading. See `stoa admin nodes`.",
            silent.iterator().next().getAddress());
      }
      job.pause(POLL.multipliedBy(10));
    }
  }

  /** History is counted from a time that no fast clock, here or elsewhere, can have advanced. */
  private long horizon(RunningJob job, TableEntry table, long now) {
    long present = Math.min(now, clock.surelyPassed());
    long start =
        table.getOptions().getHistorySeconds() == 0 ? now : TableRules.historyStart(table, present);
    return job.isAutomatic() ? Math.min(start, present - HybridClock.span(STATEMENT_GRACE)) : start;
  }

  /** Spares an unchanging table a commit and a sync at every collection. */
  private static boolean wouldFree(TableEntry table, long horizon) {
    return horizon > table.getCreated()
        && Layouts.allTablets(table).stream()
            .anyMatch(
                tablet ->
                    Math.max(tablet.getManifest().getCommitted(), tablet.getRetired())
                        > table.getCollectedBefore());
  }

  private static Stream<Long> tabletIds(TableEntry table) {
    return Layouts.allTablets(table).stream().map(TabletEntry::getId);
  }
}
