package dev.stoa.coordinator.assignment;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.grpc.Context;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class TabletLocksTest {
  private static final long TABLE = 1;

  private final AtomicLong lockingJob = new AtomicLong();
  private final TabletLocks locks = new TabletLocks(table -> lockingJob.get());

  @Test
  void aWideTicketIsNotOvertakenAtAFreeTablet() {
    TabletLocks.Ticket first = locks.lock(TABLE, List.of(2L), 100);
    CompletableFuture<TabletLocks.Ticket> wide = queue(Context.ROOT, List.of(2L, 3L), 101);
    CompletableFuture<TabletLocks.Ticket> late = queue(Context.ROOT, List.of(3L), 102);
    assertThat(wide).isNotDone();
    first.close();
    TabletLocks.Ticket second = wide.join();
    assertThat(late).isNotDone();
    second.close();
    late.join().close();
    assertThat(locks.isTaken(3, 0)).isFalse();
  }

  @Test
  void theJobThatHasLockedTheTableGoesFirst() {
    lockingJob.set(100);
    CompletableFuture<TabletLocks.Ticket> load = queue(Context.ROOT, List.of(2L), 101);
    locks.lock(TABLE, List.of(2L), 100).close();
    assertThat(load).isNotDone();
    lockingJob.set(0);
    load.join().close();
  }

  @Test
  void aCancelledWaiterLeavesEveryQueue() {
    try (TabletLocks.Ticket unused = locks.lock(TABLE, List.of(2L), 100)) {
      Context.CancellableContext context = Context.ROOT.withCancellation();
      CompletableFuture<TabletLocks.Ticket> waiter = queue(context, List.of(2L, 3L), 101);
      context.cancel(null);
      assertThatThrownBy(waiter::join).hasMessageContaining("cancelled");
      assertThat(locks.isTaken(3, 0)).isFalse();
    }
  }

  /** Returns once the ticket is waiting, or has been served. */
  private CompletableFuture<TabletLocks.Ticket> queue(
      Context context, List<Long> tablets, long holder) {
    List<Thread> threads = new ArrayList<>();
    CompletableFuture<TabletLocks.Ticket> ticket =
        CompletableFuture.supplyAsync(
            () -> locks.lock(TABLE, tablets, holder),
            work -> threads.add(new Thread(context.wrap(work))));
    threads.get(0).start();
    while (!ticket.isDone() && threads.get(0).getState() != Thread.State.TIMED_WAITING) {
      Thread.onSpinWait();
    }
    return ticket;
  }
}
