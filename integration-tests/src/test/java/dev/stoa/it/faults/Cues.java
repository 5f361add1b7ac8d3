package dev.stoa.it.faults;

import com.google.common.util.concurrent.Uninterruptibles;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.function.BooleanSupplier;

/**
 * Lets clients time their work by the faults. No wait outlasts the end of the round. Thread-safe.
 */
final class Cues {
  private static final long SHORT_REST_MILLIS = 500;

  @GuardedBy("this")
  private int begun;

  @GuardedBy("this")
  private int ended;

  @GuardedBy("this")
  private boolean over;

  private final CountDownLatch stopped = new CountDownLatch(1);

  synchronized void beginEpisode() {
    begun++;
    notifyAll();
  }

  synchronized void endEpisode() {
    ended++;
    notifyAll();
  }

  /** Says that no more faults will come. */
  synchronized void endFaults() {
    over = true;
    notifyAll();
  }

  /** Tells clients to begin nothing more. */
  void stop() {
    endFaults();
    stopped.countDown();
  }

  /** Waits until the next faults are about to strike, if any will. */
  void awaitTrouble() {
    int before = episodesBegun();
    await(() -> episodesBegun() > before);
  }

  /** Returns a test of whether an episode that has yet to begin has come and gone. */
  BooleanSupplier afterNextEpisode() {
    int before = episodesBegun();
    return () -> hasEnded(before + 1);
  }

  synchronized void await(BooleanSupplier condition) {
    try {
      while (!over && !condition.getAsBoolean()) {
        wait();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Sleeps, and returns whether clients are to go on. */
  @CanIgnoreReturnValue
  boolean rest(long millis) {
    return !Uninterruptibles.awaitUninterruptibly(stopped, Duration.ofMillis(millis));
  }

  /** As {@link #rest}, but once the faults are over no client is kept waiting for long. */
  void restBetweenSteps(long millis) {
    for (long left = millis; left > 0 && rest(Math.min(left, SHORT_REST_MILLIS)) && !isOver(); ) {
      left -= SHORT_REST_MILLIS;
    }
  }

  synchronized boolean isOver() {
    return over;
  }

  private synchronized int episodesBegun() {
    return begun;
  }

  private synchronized boolean hasEnded(int episode) {
    return over || ended >= episode;
  }
}
