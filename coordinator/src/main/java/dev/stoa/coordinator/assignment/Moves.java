package dev.stoa.coordinator.assignment;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.function.LongPredicate;

/**
 * Plans where tablets should be, and lets them go there a few at a time. A tablet that has no node
 * never waits. Guarded by {@link Assignments}.
 */
final class Moves {
  /** How many tablets may be leaving a node, and how many arriving. None serves meanwhile. */
  static final int AT_ONCE = 4;

  private record Move(long tableId, Placement tablet, long node) {}

  private record Group(long tableId, List<Placement> tablets, Balancer.Table layout) {}

  private List<Move> planned = new ArrayList<>();
  private Set<Long> draining = Set.of();

  boolean isDraining(long node) {
    return draining.contains(node);
  }

  /** Returns whether every planned move has begun. */
  boolean areDone() {
    return planned.isEmpty();
  }

  /** Takes the nodes that want no tablets, and returns whether they have changed. */
  boolean follow(Set<Long> drainingNodes) {
    boolean changed = !draining.equals(drainingNodes);
    draining = drainingNodes;
    return changed;
  }

  /** Replaces the plan. If every node is draining, they keep their tablets and share any others. */
  void plan(Collection<TablePlacement> tables, Collection<Long> liveNodes, LongPredicate pinned) {
    planned = new ArrayList<>();
    List<Long> willing = liveNodes.stream().filter(node -> !isDraining(node)).toList();
    List<Long> nodes = willing.isEmpty() ? List.copyOf(liveNodes) : willing;
    if (nodes.isEmpty()) {
      return;
    }
    List<Group> groups = new ArrayList<>();
    for (TablePlacement table : tables) {
      boolean movable = !willing.isEmpty() && !pinned.test(table.tableId());
      for (List<Placement> all : table.groups()) {
        // The others are not even counted, or the balancer would make up for the operator's moves.
        List<Placement> free = all.stream().filter(tablet -> !isFixed(tablet)).toList();
        int[] targets = free.stream().mapToInt(tablet -> nodes.indexOf(tablet.target())).toArray();
        groups.add(new Group(table.tableId(), free, new Balancer.Table(targets, movable)));
      }
    }
    Balancer.balance(groups.stream().map(Group::layout).toList(), nodes.size());
    for (Group group : groups) {
      int position = 0;
      for (Placement tablet : group.tablets()) {
        long node = nodes.get(group.layout().nodeOf(position++));
        if (tablet.target() == Placement.NOBODY) {
          tablet.moveTo(node);
        } else if (tablet.target() != node) {
          planned.add(new Move(group.tableId(), tablet, node));
        }
      }
    }
  }

  /** Begins as many of the planned moves as the nodes have room for. */
  void advance(Collection<TablePlacement> tables, LongPredicate pinned) {
    if (planned.isEmpty()) {
      return;
    }
    Multiset<Long> leaving = HashMultiset.create();
    Multiset<Long> arriving = HashMultiset.create();
    for (TablePlacement table : tables) {
      for (Placement tablet : table.unserved()) {
        if (tablet.phase() != Placement.Phase.OPEN) {
          arriving.add(tablet.target());
        }
        if (tablet.phase() == Placement.Phase.CLOSING) {
          leaving.add(tablet.owner());
        }
      }
    }
    List<Move> waiting = new ArrayList<>();
    for (Move move : planned) {
      long from = move.tablet().target();
      if (from == Placement.NOBODY || isFixed(move.tablet())) {
        continue; // Since the plan, it has been purged or moved by hand.
      }
      if (leaving.count(from) >= AT_ONCE
          || arriving.count(move.node()) >= AT_ONCE
          || (pinned.test(move.tableId()) && !isDraining(from))) {
        waiting.add(move);
      } else {
        leaving.add(from);
        arriving.add(move.node());
        move.tablet().moveTo(move.node());
      }
    }
    planned = waiting;
  }

  private boolean isFixed(Placement tablet) {
    return tablet.isChosen() && !isDraining(tablet.target());
  }
}
