package dev.stoa.node.evolution;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Scheduler;
import java.time.Duration;
import java.util.Objects;

/** The latest attempt of each evolution in which a node takes part. Thread-safe. */
public final class Attempts implements AutoCloseable {
  /** Several of the leader's heartbeats. */
  private static final Duration SILENCE = Duration.ofMinutes(2);

  private final Cache<Long, Attempt> byJob =
      Caffeine.newBuilder()
          .expireAfterAccess(SILENCE)
          .scheduler(Scheduler.systemScheduler())
          .<Long, Attempt>removalListener(
              (job, attempt, cause) -> Objects.requireNonNull(attempt).end())
          .build();

  /** Returns an attempt, or fails in the way that makes the leader begin another. */
  Attempt get(long job, long id) {
    Attempt attempt = byJob.getIfPresent(job);
    if (attempt == null || attempt.id() != id) {
      throw Attempt.forgotten();
    }
    return attempt;
  }

  void begin(long job, Attempt attempt) {
    byJob.put(job, attempt);
  }

  void forget(long job, long id) {
    byJob.asMap().computeIfPresent(job, (unused, attempt) -> attempt.id() == id ? null : attempt);
  }

  @Override
  public void close() {
    byJob.invalidateAll();
  }
}
