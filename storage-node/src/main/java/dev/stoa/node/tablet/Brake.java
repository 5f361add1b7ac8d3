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

  private record Setting(RateLimiter rows, long endNanos) {}

  private volatile @Nullable Setting setting;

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
