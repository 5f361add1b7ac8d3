package dev.stoa.client.internal;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.time.Duration;
import java.util.Collection;
import java.util.function.Supplier;

/** Waits, for a bounded time, until tablets have owners that answer. For one operation. */
final class Failover {
  /** Time for a node that is starting to register. */
  private static final Duration WAIT_FOR_ANY_NODE = Duration.ofSeconds(2);

  private final Connection connection;
  private final Backoff backoff = new Backoff();

  Failover(Connection connection) {
    this.connection = connection;
  }

  /** Repeats a harmless attempt on the tables' routes until it succeeds or time runs out. */
  <R> R retry(Collection<TableHandle> tables, Supplier<R> attempt) {
    while (true) {
      try {
        return attempt.get();
      } catch (Failure failure) {
        recover(failure, tables);
      }
    }
  }

  /** Returns, with fresh routes, if another attempt is worth making; throws otherwise. */
  void recover(Failure failure, Collection<TableHandle> tables) {
    if (!isAboutRouting(failure)) {
      throw failure;
    }
    if (backoff.hasWaited(WAIT_FOR_ANY_NODE) && connection.clusterStatus().getLiveNodes() == 0) {
      throw Failure.causedBy(
          failure,
          ErrorCode.UNAVAILABLE,
          "The cluster has no live storage node. Start one with `stoa node`.");
    }
    if (backoff.hasWaited(Backoff.FAILOVER)) {
      throw Failure.causedBy(
          failure,
          ErrorCode.UNAVAILABLE,
          "Gave up after %d s (%s). See `stoa admin nodes`.",
          Backoff.FAILOVER.toSeconds(),
          failure.getMessage());
    }
    backoff.pause();
    tables.forEach(connection::refresh);
  }

  static boolean isAboutRouting(Failure failure) {
    return failure.code() == ErrorCode.STALE_ROUTE || failure.code() == ErrorCode.UNAVAILABLE;
  }
}
