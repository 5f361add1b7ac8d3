package dev.stoa.client.internal;

import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;

/** Growing pauses between attempts. For one thread. */
final class Backoff {
  /** Long enough for ZooKeeper to notice a dead server, and for another to take over. */
  static final Duration FAILOVER = Duration.ofSeconds(20);

  /** How long to wait for a lock or for cleaning. Less than nodes remember a request. */
  static final Duration BUSY = Duration.ofMinutes(10);

  private static final long LONGEST_PAUSE_MILLIS = 500;

  private long firstPauseNanos;
  private long pauseMillis;

  /** Returns whether this long has passed since the first pause. */
  boolean hasWaited(Duration time) {
    return pauseMillis > 0 && System.nanoTime() - firstPauseNanos >= time.toNanos();
  }

  void pause() {
    if (pauseMillis == 0) {
      firstPauseNanos = System.nanoTime();
    }
    pauseMillis = Math.min(LONGEST_PAUSE_MILLIS, 2 * pauseMillis + 4);
    try {
      Thread.sleep(ThreadLocalRandom.current().nextLong(pauseMillis / 2, pauseMillis));
    } catch (InterruptedException e) {
      throw Calls.interrupted(e);
    }
  }
}
