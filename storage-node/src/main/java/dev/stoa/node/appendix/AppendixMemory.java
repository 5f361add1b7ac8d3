package dev.stoa.node.appendix;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.DoubleSupplier;

/**
 * What all of a node's appendixes hold on the heap, and the brake on writers that outrun cleaning.
 * Thread-safe.
 */
public final class AppendixMemory {
  private static final double SLOW_FROM = 0.7;

  /** Staged parts cannot be cleaned, so transactions leave the last of the room to other writes. */
  private static final double STAGING_STOPS_AT = 0.9;

  private static final double MAX_DELAY_NANOS_PER_BYTE = 200;
  private static final Duration MAX_DELAY = Duration.ofSeconds(1);
  private static final Duration PATIENCE = Duration.ofSeconds(20);
  private static final Duration POLL = Duration.ofMillis(20);

  private final long limit;
  private final AtomicLong used = new AtomicLong();

  public AppendixMemory(long limit) {
    this.limit = limit;
  }

  public long used() {
    return used.get();
  }

  public long limit() {
    return limit;
  }

  /**
   * Delays a write the more, the nearer memory or its tablet's queue is to its bound. At a bound it
   * waits for cleaning, and returns false if that makes no room in time.
   *
   * @param queueFill how full the tablet's queue is, where 1 is its bound
   */
  public boolean admit(long bytes, boolean staging, DoubleSupplier queueFill) {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    while (true) {
      double fill =
          Math.max(
              queueFill.getAsDouble(), (double) used() / limit / (staging ? STAGING_STOPS_AT : 1));
      if (fill < 1) {
        double excess = Math.max(0, fill - SLOW_FROM) / (1 - SLOW_FROM);
        LockSupport.parkNanos(
            Math.min(
                MAX_DELAY.toNanos(), (long) (excess * excess * MAX_DELAY_NANOS_PER_BYTE * bytes)));
        return true;
      }
      if (System.nanoTime() - deadline > 0) {
        return false;
      }
      LockSupport.parkNanos(POLL.toNanos());
    }
  }

  void add(long bytes) {
    used.addAndGet(bytes);
  }
}
