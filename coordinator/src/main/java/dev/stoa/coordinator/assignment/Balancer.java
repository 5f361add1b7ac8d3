package dev.stoa.coordinator.assignment;

import com.google.common.primitives.Ints;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Chooses a node for each tablet. It first spreads each table evenly, since a scan is as slow as
 * its busiest node, and then evens out the nodes' totals. It moves nothing that it need not.
 */
final class Balancer {
  static final int NO_NODE = -1;

  /** Each tablet's node, by index, which the balancer rewrites. */
  static final class Table {
    private final int[] nodeOfTablet;
    private final boolean movable;

    /** Tablets that have a node keep it unless the table is {@code movable}. */
    Table(int[] nodeOfTablet, boolean movable) {
      this.nodeOfTablet = nodeOfTablet.clone();
      this.movable = movable;
    }

    int nodeOf(int tablet) {
      return nodeOfTablet[tablet];
    }
  }

  private final int[] totals;

  private Balancer(int nodes) {
    totals = new int[nodes];
  }

  static void balance(List<Table> tables, int nodes) {
    if (nodes == 0) {
      return;
    }
    Balancer balancer = new Balancer(nodes);
    tables.forEach(table -> balancer.count(table, balancer.totals));
    tables.forEach(balancer::placeOrphans);
    boolean moved;
    do {
      moved = false;
      for (Table table : tables) {
        moved |= table.movable && balancer.level(table);
      }
    } while (moved);
  }

  private void placeOrphans(Table table) {
    int[] counts = count(table, new int[totals.length]);
    for (int tablet = 0; tablet < table.nodeOfTablet.length; tablet++) {
      if (table.nodeOfTablet[tablet] == NO_NODE) {
        int node = nodes().min(byLoad(counts)).orElseThrow();
        table.nodeOfTablet[tablet] = node;
        counts[node]++;
        totals[node]++;
      }
    }
  }

  /** Each move evens the table, or evens the totals and leaves the table as even, so this ends. */
  private boolean level(Table table) {
    int[] counts = count(table, new int[totals.length]);
    for (boolean moved = false; ; moved = true) {
      int from = nodes().max(byLoad(counts)).orElseThrow();
      int to = nodes().min(byLoad(counts)).orElseThrow();
      int gap = counts[from] - counts[to];
      if (gap == 0 || (gap == 1 && totals[from] - totals[to] < 2)) {
        return moved;
      }
      table.nodeOfTablet[Ints.lastIndexOf(table.nodeOfTablet, from)] = to;
      counts[from]--;
      totals[from]--;
      counts[to]++;
      totals[to]++;
    }
  }

  private int[] count(Table table, int[] counts) {
    for (int node : table.nodeOfTablet) {
      if (node != NO_NODE) {
        counts[node]++;
      }
    }
    return counts;
  }

  private Comparator<Integer> byLoad(int[] counts) {
    return Comparator.<Integer>comparingInt(node -> counts[node])
        .thenComparingInt(node -> totals[node]);
  }

  private Stream<Integer> nodes() {
    return IntStream.range(0, totals.length).boxed();
  }
}
