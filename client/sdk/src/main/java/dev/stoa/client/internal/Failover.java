package dev.stoa.client.internal;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.function.Supplier;

/**
 * Waits, for a bounded time, until tablets have owners that answer and are not busy. For one
 * operation.
 */
final class Failover {
  /** Time for a node that is starting to register. */
  private static final Duration WAIT_FOR_ANY_NODE = Duration.ofSeconds(2);

  private final Connection connection;
  private final boolean choosesSnapshot;
  private final Backoff whileBusy = new Backoff();
  private Backoff backoff = new Backoff();

  Failover(Connection connection) {
    this(connection, false);
  }

  private Failover(Connection connection, boolean choosesSnapshot) {
    this.connection = connection;
    this.choosesSnapshot = choosesSnapshot;
  }

  /** For a read at a snapshot, or with zero for one whose every attempt takes a new snapshot. */
  static Failover forRead(Connection connection, long snapshot) {
    return new Failover(connection, snapshot == 0);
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
    if (failure.detail().getBusy() || Calls.wasReset(failure)) {
      pause(whileBusy, Backoff.BUSY, failure, "jobs");
      backoff = new Backoff();
      return;
    }
    boolean expired = choosesSnapshot && failure.code() == ErrorCode.SNAPSHOT_EXPIRED;
    if (!expired && !isAboutRouting(failure) && !isLostReply(failure)) {
      throw failure;
    }
    if (backoff.hasWaited(WAIT_FOR_ANY_NODE) && !Calls.isFromServer(failure) && hasNoNodes()) {
      throw Failure.causedBy(
          failure,
          ErrorCode.UNAVAILABLE,
          "The cluster has no live storage node. Start one with `stoa node`.");
    }
    pause(backoff, Backoff.FAILOVER, failure, "nodes");
    tables.forEach(this::refresh);
  }

  /**
   * As {@link #recover}, for a write that may have applied. Its answer is worth more patience, so
   * this also waits through a time without nodes.
   */
  void recoverInDoubt(Failure failure, TableHandle table) {
    if (failure.detail().getBusy() || !(isAboutRouting(failure) || isLostReply(failure))) {
      recover(failure, List.of(table));
      return;
    }
    pause(backoff, connection.patienceInDoubt(), failure, "nodes");
    refresh(table);
  }

  /** With no leader the old routes stay, since their nodes may serve again. */
  private void refresh(TableHandle table) {
    try {
      connection.refresh(table);
    } catch (Failure unrefreshed) {
      if (unrefreshed.code() != ErrorCode.UNAVAILABLE) {
        throw unrefreshed;
      }
    }
  }

  private boolean hasNoNodes() {
    return connection
        .channels()
        .roster()
        .servers()
        .filter(servers -> servers.getNodesCount() == 0)
        .isPresent();
  }

  /** Returns, with fresh routes, after a pause for a tablet that is being retired. */
  void awaitSuccessors(Failure retiring, TableHandle table) {
    pause(whileBusy, Backoff.BUSY, retiring, "jobs");
    refresh(table);
  }

  static boolean isAboutRouting(Failure failure) {
    return failure.code() == ErrorCode.STALE_ROUTE || failure.code() == ErrorCode.UNAVAILABLE;
  }

  private static boolean isLostReply(Failure failure) {
    return failure.code() != ErrorCode.CANCELLED && Calls.leavesDoubt(failure);
  }

  private static void pause(Backoff pauses, Duration patience, Failure failure, String command) {
    if (pauses.hasWaited(patience)) {
      throw Failure.causedBy(
          failure,
          ErrorCode.UNAVAILABLE,
          "Gave up after %d s (%s). See `stoa admin %s`.",
          patience.toSeconds(),
          failure.getMessage(),
          command);
    }
    pauses.pause();
  }
}
