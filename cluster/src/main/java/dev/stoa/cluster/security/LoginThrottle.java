package dev.stoa.cluster.security;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.base.Ticker;
import com.google.common.collect.ConcurrentHashMultiset;
import com.google.common.util.concurrent.Striped;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Lock;
import java.util.function.Supplier;

/**
 * Makes a host wait ever longer between failed logins as one user, and has it try one login at a
 * time. Other hosts are not held up, so a guesser cannot lock a user out. Thread-safe.
 */
final class LoginThrottle {
  private static final int FREE_FAILURES = 3;
  private static final long MAX_WAIT_SECONDS = 60;
  private static final Duration MEMORY = Duration.ofMinutes(15);
  private static final int MAX_REMEMBERED = 100_000;
  private static final int MAX_WAITING = 1024;
  private static final int MAX_WAITING_OF_A_HOST = 256;

  private record Source(Object subject, String host) {}

  private record Streak(int failures, long notBeforeNanos) {}

  private final Ticker ticker;
  private final Cache<Source, Streak> streaks;
  private final Semaphore places = new Semaphore(MAX_WAITING);
  private final ConcurrentHashMultiset<String> waiting = ConcurrentHashMultiset.create();

  /** A host's guesses take turns, or it could make many before the first had failed. */
  private final Striped<Lock> turns = Striped.lazyWeakLock(1 << 16);

  LoginThrottle(Ticker ticker) {
    this.ticker = ticker;
    this.streaks =
        Caffeine.newBuilder()
            .ticker(ticker::read)
            .expireAfterWrite(MEMORY)
            .maximumSize(MAX_REMEMBERED)
            .build();
  }

  /** Does a host's login in its turn. */
  <T> T inTurn(String host, Supplier<T> login) {
    try {
      if (waiting.add(host, 1) >= MAX_WAITING_OF_A_HOST || !places.tryAcquire()) {
        throw Failure.busy("Too many logins are waiting. Try again.");
      }
      Lock turn = turns.get(host);
      turn.lock();
      try {
        return login.get();
      } finally {
        turn.unlock();
        places.release();
      }
    } finally {
      waiting.remove(host);
    }
  }

  /**
   * Makes an attempt, which gives nothing if it fails. One that comes too soon is not made. The
   * host must have its turn.
   */
  <T> Optional<T> attempt(Object subject, String host, Supplier<Optional<T>> attempt) {
    Source source = new Source(subject, host);
    Streak streak = streaks.getIfPresent(source);
    long early = streak == null ? 0 : streak.notBeforeNanos() - ticker.read();
    if (early > 0) {
      throw Failure.of(
          ErrorCode.UNAUTHENTICATED,
          "Too many logins as this user have failed. Try again in %d s.",
          TimeUnit.NANOSECONDS.toSeconds(early - 1) + 1);
    }
    Optional<T> result = attempt.get();
    if (result.isPresent()) {
      streaks.invalidate(source);
    } else {
      int failures = streak == null ? 1 : streak.failures() + 1;
      streaks.put(source, new Streak(failures, ticker.read() + waitNanos(failures)));
    }
    return result;
  }

  private static long waitNanos(int failures) {
    return failures < FREE_FAILURES
        ? 0
        : TimeUnit.SECONDS.toNanos(
            Math.min(MAX_WAIT_SECONDS, 1L << Math.min(failures - FREE_FAILURES, Byte.SIZE)));
  }
}
