package dev.stoa.node.segments;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Keeps the meta-index and the segments within their budgets, at the cost of those that were used
 * least lately.
 */
final class Eviction {
  private record Candidate(Entry entry, Replica replica, long usedNanos) {}

  private Eviction() {}

  /**
   * Makes the coldest segments virtual until they have freed so many bytes, and returns the entries
   * that lost some.
   */
  static Set<Entry> evict(Collection<Entry> entries, long bytes) {
    List<Candidate> candidates = new ArrayList<>();
    for (Entry entry : entries) {
      entry
          .chunk
          .tree()
          .materialised()
          .forEach(
              segment ->
                  candidates.add(
                      new Candidate(entry, segment.replica(), segment.replica().usedNanos())));
    }
    candidates.sort((left, right) -> Long.signum(left.usedNanos() - right.usedNanos()));
    Map<Entry, Set<Replica>> evicted = new HashMap<>();
    long freed = 0;
    for (Iterator<Candidate> coldest = candidates.iterator();
        freed < bytes && coldest.hasNext(); ) {
      Candidate next = coldest.next();
      evicted.computeIfAbsent(next.entry(), unused -> new HashSet<>()).add(next.replica());
      freed += next.replica().bytes();
    }
    evicted.forEach((entry, replicas) -> entry.chunk.change(tree -> tree.without(replicas)));
    return evicted.keySet();
  }

  /**
   * Removes the entries that no scan has used since a time, and then more until the rest fit. Their
   * files stay.
   */
  static void forget(Collection<Entry> entries, long maxBytes, long idleSinceNanos) {
    entries.removeIf(entry -> entry.demand.latestNanos() - idleSinceNanos < 0);
    long excess = entries.stream().mapToLong(Entry::indexBytes).sum() - maxBytes;
    if (excess > 0) {
      Map<Entry, Long> idleness = new HashMap<>();
      entries.forEach(entry -> idleness.put(entry, entry.demand.latestNanos() - idleSinceNanos));
      Set<Entry> forgotten = new HashSet<>();
      for (Entry entry :
          idleness.keySet().stream().sorted(Comparator.comparing(idleness::get)).toList()) {
        if (excess > 0) {
          forgotten.add(entry);
          excess -= entry.indexBytes();
        }
      }
      entries.removeIf(forgotten::contains);
    }
  }
}
