package dev.stoa.cluster.clock;

import dev.stoa.core.error.Failure;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Issues optimes: microseconds since 1970 in the upper 56 bits, and a counter in the lower 8.
 * Optimes are positive until the year 3111, so they compare as signed longs. Thread-safe.
 */
public final class HybridClock {
  /** A wall clock that is further than this from the reference is taken to be wrong. */
  public static final Duration MAX_SKEW = Duration.ofSeconds(30);

  private static final int COUNTER_BITS = 8;
  private static final Duration MAX_CLIENT_LEAD = Duration.ofMinutes(1);

  /** Clocks that have observed a time in the future only count on from it, each at its own pace. */
  private static final long COUNTER_SLACK = 1 << 20;

  private static final long MAX_SKEW_SPAN = span(MAX_SKEW);

  /** The time of a clock that the cluster shares, and the monotonic time at which it was read. */
  private record Reference(long optime, long nanos) {
    long now() {
      return optime + (((System.nanoTime() - nanos) / 1_000) << COUNTER_BITS);
    }
  }

  private final Clock wallClock;
  private final AtomicLong latest = new AtomicLong();
  private volatile @Nullable Reference reference;

  public HybridClock() {
    this(Clock.systemUTC());
  }

  public HybridClock(Clock wallClock) {
    this.wallClock = wallClock;
  }

  /** Returns the wall time of an optime. */
  public static Instant toInstant(long optime) {
    return Instant.EPOCH.plus(optime >> COUNTER_BITS, ChronoUnit.MICROS);
  }

  /** Returns the difference between two optimes that lie this far apart. */
  public static long span(Duration duration) {
    return TimeUnit.MICROSECONDS.convert(duration) << COUNTER_BITS;
  }

  /**
   * Takes the time of a clock that the cluster shares. Optimes never go back, so from now on the
   * wall clock is not followed further than {@link #MAX_SKEW} beyond that one.
   */
  public void calibrate(Instant shared) {
    reference = new Reference(toOptime(shared), System.nanoTime());
  }

  /** Returns how far the wall clock is ahead of the shared one. */
  public Duration skew() {
    return Duration.between(toInstant(referenceOptime()), wallClock.instant());
  }

  /**
   * Returns a time that has passed by both clocks. One fast clock cannot move it, as it can {@link
   * #now}.
   */
  public long surelyPassed() {
    return Math.min(toOptime(wallClock.instant()), referenceOptime());
  }

  /** Returns an optime greater than any that this clock has returned or observed. */
  public long now() {
    return latest.accumulateAndGet(wallOptime(), (last, wall) -> Math.max(last + 1, wall));
  }

  /** Takes note of an optime from a server or a stored file. */
  public void observe(long optime) {
    latest.accumulateAndGet(optime, Math::max);
  }

  /** Takes note of an optime from a client, unless it would drag the clock far into the future. */
  public void observeFromClient(long optime) {
    if (optime >= 0 && optime <= latest.get()) {
      return;
    }
    // Not from the latest optime, or each request could drag the clock a little further.
    long present = Math.max(wallOptime(), referenceOptime());
    long limit = Math.max(present + span(MAX_CLIENT_LEAD), latest.get() + COUNTER_SLACK);
    if (optime < 0 || optime > limit) {
      throw Failure.invalidRequest(
          "The time %s is out of range for this server, whose clock reads %s. "
              + "Check the clocks of the cluster's machines.",
          toInstant(optime), toInstant(present));
    }
    observe(optime);
  }

  private long wallOptime() {
    long wall = toOptime(wallClock.instant());
    Reference shared = reference;
    return shared == null ? wall : Math.min(wall, shared.now() + MAX_SKEW_SPAN);
  }

  private long referenceOptime() {
    Reference shared = reference;
    return shared == null ? toOptime(wallClock.instant()) : shared.now();
  }

  private static long toOptime(Instant now) {
    return (now.getEpochSecond() * 1_000_000 + now.getNano() / 1_000) << COUNTER_BITS;
  }
}
