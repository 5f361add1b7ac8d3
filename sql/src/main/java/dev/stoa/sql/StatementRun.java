package dev.stoa.sql;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.Batch;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.sql.execution.Cursor;
import dev.stoa.sql.execution.Execution;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** One statement's tie to its client: it ends if the client leaves, and waits if it is slow. */
public final class StatementRun {
  private static final long MESSAGE_BYTES = 2 << 20;

  /** Leaves room for a message's framing and column names. */
  private static final long MAX_ROW_BYTES = Limits.WRITE_BATCH_BYTES;

  /** A client that stops reading must not keep a thread and its scans for ever. */
  private static final Duration MAX_STALL = Duration.ofMinutes(10);

  private final Execution execution;

  /** Has a permit when readiness or cancellation may have changed. */
  private final Semaphore changes = new Semaphore(0);

  StatementRun(Execution execution) {
    this.execution = execution;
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
        await(ready);
        send.accept(part);
      }
    }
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
