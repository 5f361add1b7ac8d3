package dev.stoa.node.tablet;

import com.google.common.util.concurrent.RateLimiter;
import dev.stoa.core.error.Failure;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Slows a tablet's writers for a while, so that work that follows them can catch up. Thread-safe.
 */
public final class Brake {
  private static final Duration PATIENCE = Duration.ofSeconds(1);

  private static final double SHARE = 0.25;
  private static final double MIN_ROWS_PER_SECOND = 50;
  private static final Duration SLACK = Duration.ofSeconds(2);

  private record Setting(RateLimiter rows, long endNanos) {}

  private volatile @Nullable Setting setting;

  /** Slows writers to a share of the rate at which a round dealt with the rows they had changed. */
  public void follow(long changedRows, Duration round) {
    apply(
        Math.max(MIN_ROWS_PER_SECOND, SHARE * 1e9 * changedRows / round.toNanos()),
        round.multipliedBy(2).plus(SLACK));
  }

  /** It lets go by itself, since the job that wanted it may die. */
  public void apply(double rowsPerSecond, Duration duration) {
    setting =
        new Setting(RateLimiter.create(rowsPerSecond), System.nanoTime() + duration.toNanos());
  }

  public void release() {
    setting = null;
  }

  /** Waits until some rows may be written, or fails as busy. */
  public void admit(int rows) {
    Setting current = setting;
    if (current != null
        && rows > 0
        && System.nanoTime() - current.endNanos() < 0
        && !current.rows().tryAcquire(rows, PATIENCE)) {
      throw Failure.busy("Writes are slowed until a job catches up. See `stoa admin jobs`.");
    }
  }
}
