package dev.stoa.coordinator.load;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/**
 * Keeps loads and successions of a table apart, since a load's parts are made for the tablets that
 * it began with. A succession waits for open loads; a load waits for a last round, and for a
 * succession that other loads have overtaken. Thread-safe.
 */
public final class LoadGate {
  /**
   * How long a new load holds off, so that a succession finds a gap between one and the next. Loads
   * may overlap, so it is as long as the succession has waited already, within these bounds.
   */
  private static final Duration LEAST_COURTESY = Duration.ofSeconds(2);

  private static final Duration MOST_COURTESY = Duration.ofSeconds(30);

  @GuardedBy("this")
  private final Map<Long, Long> tablesByLoad = new HashMap<>();

  /** Oldest first. */
  @GuardedBy("this")
  private final List<Claim> claims = new ArrayList<>();

  @GuardedBy("this")
  private final Multiset<Long> shut = HashMultiset.create();

  /** Announces a succession in some tables. */
  public synchronized Claim claim(Set<Long> tableIds) {
    Claim claim = new Claim(Set.copyOf(tableIds));
    claims.add(claim);
    return claim;
  }

  /**
   * Returns once the table's tablets will stay as they are until the load leaves, or fails as busy.
   */
  synchronized void enter(long loadId, long tableId) {
    long waited = oldestClaim(tableId).map(claim -> System.nanoTime() - claim.madeNanos).orElse(0L);
    long deadline =
        System.nanoTime()
            + Math.max(LEAST_COURTESY.toNanos(), Math.min(MOST_COURTESY.toNanos(), waited));
    try {
      while (oldestClaim(tableId).isPresent() && deadline - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
      }
      if (claims.stream()
          .anyMatch(claim -> claim.tableIds.contains(tableId) && claim.isOwedItsTurn())) {
        throw Failure.busy("The table is being split or restructured. Try again.");
      }
      add(loadId, tableId);
      while (shut.contains(tableId)) {
        wait();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Failure.causedBy(e, ErrorCode.CANCELLED, "The load was cancelled.");
    }
  }

  /** As {@link #enter}, for a table that no succession can have reached. */
  synchronized void add(long loadId, long tableId) {
    tablesByLoad.put(loadId, tableId);
  }

  synchronized void leave(long loadId) {
    tablesByLoad.remove(loadId);
  }

  private synchronized boolean hasLoads(Set<Long> tableIds) {
    return tablesByLoad.values().stream().anyMatch(tableIds::contains);
  }

  private synchronized boolean tryShut(Set<Long> tableIds) {
    return !hasLoads(tableIds) && shut.addAll(tableIds);
  }

  private synchronized void reopen(Set<Long> tableIds) {
    tableIds.forEach(shut::remove);
    notifyAll();
  }

  private synchronized Optional<Claim> oldestClaim(long tableId) {
    return claims.stream().filter(claim -> claim.tableIds.contains(tableId)).findFirst();
  }

  private synchronized void withdraw(Claim claim) {
    claims.remove(claim);
    notifyAll();
  }

  /** One succession's wish to have some tables free of loads. */
  public final class Claim implements AutoCloseable {
    private final Set<Long> tableIds;
    private final long madeNanos = System.nanoTime();

    private volatile boolean overtaken;

    private Claim(Set<Long> tableIds) {
      this.tableIds = tableIds;
    }

    public boolean isBlocked() {
      return hasLoads(tableIds);
    }

    /**
     * A load that entered now could not commit before this has tried again, and would spoil that.
     */
    private boolean isOwedItsTurn() {
      return overtaken && !isBlocked();
    }

    /** Does some work while no load is open or begins, unless one is open now. */
    public boolean tryAlone(Runnable work) {
      if (!tryShut(tableIds)) {
        overtaken = true;
        return false;
      }
      try {
        work.run();
        return true;
      } finally {
        reopen(tableIds);
      }
    }

    @Override
    public void close() {
      withdraw(this);
    }
  }
}
