package dev.stoa.cluster.clock;

import dev.stoa.core.error.Failure;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Issues optimes: microseconds since 1970 in the upper 56 bits, and a counter in the lower 8.
 * Optimes are positive until the year 3111, so they compare as signed longs. Thread-safe.
 */
public final class HybridClock {
  private static final int COUNTER_BITS = 8;
  private static final Duration MAX_CLIENT_LEAD = Duration.ofMinutes(1);

  private final Clock wallClock;
  private final AtomicLong latest = new AtomicLong();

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
    long present = Math.max(latest.get(), wallOptime());
    long lead = span(MAX_CLIENT_LEAD);
    if (optime < 0 || optime > present + lead) {
      throw Failure.invalidRequest(
          "The time %s is out of range for this server, whose clock reads %s. "
              + "Check the clocks of the cluster's machines.",
          toInstant(optime), toInstant(present));
    }
    observe(optime);
  }

  private long wallOptime() {
    Instant now = wallClock.instant();
    return (now.getEpochSecond() * 1_000_000 + now.getNano() / 1_000) << COUNTER_BITS;
  }
}
