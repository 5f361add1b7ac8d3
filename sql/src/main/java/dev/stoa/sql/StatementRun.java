package dev.stoa.sql;

import com.google.common.base.Stopwatch;
import dev.stoa.core.admission.Capacity;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.Batch;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.sql.execution.Cursor;
import dev.stoa.sql.execution.Execution;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One statement's tie to its client: it ends if the client leaves, and waits if it is slow. */
public final class StatementRun {
  private static final long MESSAGE_BYTES = 2 << 20;

  /** Leaves room for a message's framing and column names. */
  private static final long MAX_ROW_BYTES = Limits.WRITE_BATCH_BYTES;

  /** A client that stops reading must not keep a thread and its scans for ever. */
  private static final Duration MAX_STALL = Duration.ofMinutes(10);

  /** How long it may pause while other statements lack a thread or memory. */
  private static final Duration GRACE = Duration.ofSeconds(5);

  private final Execution execution;

  /** Its place among the statements that run or wait for a thread. */
  private final Capacity.Claim place;

  private final Stopwatch sinceArrival = Stopwatch.createStarted();
  private final Stopwatch stalled = Stopwatch.createUnstarted();
  private Duration queued = Duration.ZERO;
  private volatile boolean evicted;

  /** Has a permit when readiness or cancellation may have changed. */
  private final Semaphore changes = new Semaphore(0);

  StatementRun(Execution execution, Capacity.Claim place) {
    this.execution = execution;
    this.place = place;
  }

  public Execution execution() {
    return execution;
  }

  /** Any thread may call it. */
  public void cancel() {
    execution.cancel();
    wake();
  }

  /** Tells that the client may be ready for more. Any thread may call it. */
  public void wake() {
    changes.release();
  }

  /** Gives rows to {@code send} a message at a time, each when the client is ready. */
  public void deliver(Cursor rows, BooleanSupplier ready, Consumer<Batch> send) {
    for (Batch batch = rows.next(); batch != null; batch = rows.next()) {
      for (Batch part : batch.split(MESSAGE_BYTES)) {
        if (part.valueBytes() > MAX_ROW_BYTES) {
          throw Failure.limitExceeded(
              "A row of the result is larger than the limit of %d MiB.", MAX_ROW_BYTES >> 20);
        }
        execution.checkNotCancelled();
        if (!ready.getAsBoolean()) {
          stall(ready);
        }
        send.accept(part);
        execution.countRows(part.rows());
      }
    }
  }

  void enqueue() {
    place.add(1);
  }

  /** Notes that the statement has got its thread. */
  void begin() {
    queued = sinceArrival.elapsed();
  }

  /** Gives up its place, and returns the failure that its client should hear of. */
  @Nullable Failure end(@Nullable Failure failure) {
    place.close();
    return failure != null && evicted
        ? Failure.busy(
            "The coordinator is overloaded, so it ended this statement, whose rows had not been read for %d s. Run it again.",
            GRACE.toSeconds())
        : failure;
  }

  Optional<StatementReport> report(@Nullable Failure failure) {
    return execution
        .statement()
        .map(
            text ->
                new StatementReport(
                    text,
                    execution.rows(),
                    sinceArrival.elapsed(),
                    queued,
                    stalled.elapsed(),
                    failure));
  }

  private void stall(BooleanSupplier ready) {
    List<Capacity.Claim> claims = List.of(place, execution.claim());
    claims.forEach(claim -> claim.stall(GRACE, this::evict));
    stalled.start();
    try {
      await(ready);
    } finally {
      stalled.stop();
      claims.forEach(Capacity.Claim::proceed);
    }
  }

  private void evict() {
    evicted = true;
    cancel();
  }

  private void await(BooleanSupplier ready) {
    try {
      while (true) {
        changes.drainPermits();
        execution.checkNotCancelled();
        if (ready.getAsBoolean()) {
          return;
        }
        if (!changes.tryAcquire(MAX_STALL.toSeconds(), TimeUnit.SECONDS)) {
          throw Failure.of(
              ErrorCode.CANCELLED,
              "The client read no rows for %d minutes, so the statement was cancelled.",
              MAX_STALL.toMinutes());
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Failure.causedBy(e, ErrorCode.CANCELLED, "The statement was interrupted.");
    }
  }
}
