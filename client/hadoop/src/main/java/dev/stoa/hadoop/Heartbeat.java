package dev.stoa.hadoop;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.IOException;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.util.Progressable;

/**
 * Tells MapReduce that a task is alive while it waits for Stoa. A task that hangs elsewhere is
 * still noticed.
 */
final class Heartbeat implements AutoCloseable {
  private static final long PERIOD_MILLIS = 1_000;

  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("stoa-heartbeat").build());
  private volatile boolean waiting;

  Heartbeat(Progressable task) {
    var unused =
        timer.scheduleWithFixedDelay(
            () -> {
              if (waiting) {
                task.progress();
              }
            },
            PERIOD_MILLIS,
            PERIOD_MILLIS,
            TimeUnit.MILLISECONDS);
  }

  @CanIgnoreReturnValue
  <T> T during(Settings.Call<T> call) throws IOException {
    waiting = true;
    try {
      return Settings.checked(call);
    } finally {
      waiting = false;
    }
  }

  @Override
  public void close() {
    timer.shutdownNow();
  }
}
