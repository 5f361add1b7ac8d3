package dev.stoa.coordinator.load;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoadMode;
import dev.stoa.proto.control.LoadRecord;
import dev.stoa.proto.format.TableEntry;
import io.grpc.Context;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;

/** One load from its beginning to its outcome. Thread-safe. */
final class OpenLoad {
  private enum Phase {
    /** Lives as long as its lease is renewed. */
    WRITING,
    /** Needs no lease, and can still be aborted. */
    STAGING,
    /** Only the commit itself can end it. */
    PUBLISHING,
    ENDED
  }

  private final long id;
  private final TableEntry table;
  private final LoadRecord record;
  private final LoadStore store;
  private final CompletableFuture<Long> outcome = new CompletableFuture<>();

  /** Outlives the request that commits, so that a retry of it finds the work still going. */
  private final Context.CancellableContext context = Context.ROOT.withCancellation();

  @GuardedBy("this")
  private Phase phase = Phase.WRITING;

  private volatile long leaseEndNanos;
  private final AtomicBoolean settled = new AtomicBoolean();

  OpenLoad(long id, TableEntry table, LoadRecord record, Duration lease, LoadStore store) {
    this.store = store;
    this.record = record;
    this.id = id;
    this.table = table;
    renew(lease);
  }

  long id() {
    return id;
  }

  /** Returns the table as it was when the load began. */
  TableEntry table() {
    return table;
  }

  LoadRecord record() {
    return record;
  }

  /** Returns whether its commit takes rows from the table. */
  boolean replacesRows() {
    return record.getMode() != LoadMode.APPEND && table.getCreatingLoad() == 0;
  }

  /** Returns the context for calls to nodes, which is cancelled when the load ends. */
  Context context() {
    return context;
  }

  /** Returns the commit time, or the {@link Failure} that ended the load. */
  CompletableFuture<Long> outcome() {
    return outcome;
  }

  void renew(Duration lease) {
    leaseEndNanos = System.nanoTime() + lease.toNanos();
  }

  /** Returns true to the one caller that is to commit. */
  synchronized boolean tryStage() {
    return advance(Phase.WRITING, Phase.STAGING);
  }

  /** Passes the point after which the load cannot be aborted, unless it has been. */
  synchronized boolean tryPublish() {
    return advance(Phase.STAGING, Phase.PUBLISHING);
  }

  /** Goes back to staging, after an attempt that has certainly not committed. */
  synchronized void retreat() {
    var unused = advance(Phase.PUBLISHING, Phase.STAGING);
  }

  /** Aborts the load unless that is too late, and returns whether it did. */
  @CanIgnoreReturnValue
  boolean tryAbort(String reason) {
    boolean aborted;
    synchronized (this) {
      aborted = advance(Phase.WRITING, Phase.ENDED) || advance(Phase.STAGING, Phase.ENDED);
    }
    if (aborted) {
      fail(aborted(reason));
    }
    return aborted;
  }

  void abortIfExpired() {
    boolean expired;
    synchronized (this) {
      expired = System.nanoTime() - leaseEndNanos > 0 && advance(Phase.WRITING, Phase.ENDED);
    }
    if (expired) {
      fail(aborted("Its client did not renew its lease."));
    }
  }

  void succeed(long optime) {
    if (settled.compareAndSet(false, true)) {
      store.remove(id); // Else the term is over, and the next leader finds the commit.
      outcome.complete(optime);
      context.cancel(null);
    }
  }

  /** Only the first outcome counts. A leader whose term is over leaves the load to the next. */
  void fail(Failure failure) {
    if (settled.compareAndSet(false, true)) {
      boolean stands = store.remove(id) || failure.code() == ErrorCode.OUTCOME_UNKNOWN;
      outcome.completeExceptionally(
          stands
              ? failure
              : Failure.of(
                  ErrorCode.NOT_LEADER,
                  "The coordinator stopped leading. The load goes on under the next."));
      context.cancel(null);
    }
  }

  Failure aborted(String reason) {
    return Failure.of(
        ErrorCode.ABORTED, "No row was loaded into '%s'. %s", table.getName(), reason);
  }

  @GuardedBy("this")
  private boolean advance(Phase from, Phase to) {
    if (phase != from) {
      return false;
    }
    phase = to;
    return true;
  }
}
