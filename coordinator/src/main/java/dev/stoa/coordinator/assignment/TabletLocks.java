package dev.stoa.coordinator.assignment;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import io.grpc.Context;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.LongUnaryOperator;

/**
 * Takes turns at tablets, since a manifest is staged on its predecessor, which must not change
 * until the commit. Thread-safe.
 *
 * <p>A ticket joins the queues of all its tablets at once, and is served when it heads them all. So
 * there is no deadlock, and nobody is overtaken. The one exception is a job that has the table's
 * lock in the catalog, perhaps from an earlier term: it has every tablet, and all others wait.
 */
public final class TabletLocks {
  /** How soon a waiter notices a cancellation, or that the table's lock has gone. */
  private static final Duration POLL = Duration.ofMillis(50);

  private final LongUnaryOperator lockingJobOfTable;

  @GuardedBy("this")
  private final Map<Long, Deque<Ticket>> queues = new HashMap<>();

  /** Takes what gives, for a table's id, the job that has locked it or zero. */
  TabletLocks(LongUnaryOperator lockingJobOfTable) {
    this.lockingJobOfTable = lockingJobOfTable;
  }

  /** Waits for some tablets on behalf of a job or load, unless the gRPC context is cancelled. */
  public synchronized Ticket lock(long tableId, Collection<Long> tabletIds, long holder) {
    Ticket ticket = new Ticket(Set.copyOf(tabletIds), holder);
    ticket.tabletIds.forEach(
        id -> queues.computeIfAbsent(id, unused -> new ArrayDeque<>()).add(ticket));
    try {
      while (!Context.current().isCancelled()) {
        long lockingJob = lockingJobOfTable.applyAsLong(tableId);
        if (lockingJob == 0
            ? ticket.tabletIds.stream().noneMatch(id -> isTaken(id, holder))
            : lockingJob == holder) {
          return ticket;
        }
        wait(POLL.toMillis());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    ticket.close();
    throw Failure.of(ErrorCode.CANCELLED, "It was cancelled while it waited for its turn.");
  }

  /** Returns whether it is the turn of another than this holder at a tablet. */
  public synchronized boolean isTaken(long tabletId, long holder) {
    Deque<Ticket> queue = queues.get(tabletId);
    return queue != null && queue.element().holder != holder;
  }

  private synchronized void leave(Ticket ticket) {
    for (long id : ticket.tabletIds) {
      Deque<Ticket> queue = queues.get(id);
      if (queue != null && queue.remove(ticket) && queue.isEmpty()) {
        queues.remove(id);
      }
    }
    notifyAll();
  }

  /** A turn, which lasts until it is closed. */
  public final class Ticket implements AutoCloseable {
    private final Set<Long> tabletIds;
    private final long holder;

    private Ticket(Set<Long> tabletIds, long holder) {
      this.tabletIds = tabletIds;
      this.holder = holder;
    }

    public boolean covers(long tabletId) {
      return tabletIds.contains(tabletId);
    }

    @Override
    public void close() {
      leave(this);
    }
  }
}
