package dev.stoa.sql;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ExecuteResponse;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.rpc.ErrorTrailers;
import dev.stoa.sql.execution.Execution;
import dev.stoa.sql.statement.Result;
import io.grpc.stub.ServerCallStreamObserver;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/** The response stream of one statement. Only the statement's thread writes to it. */
final class Reply {
  private static final long MESSAGE_BYTES = 2 << 20;

  /** Leaves room for a message's framing and column names. */
  private static final long MAX_ROW_BYTES = Limits.WRITE_BATCH_BYTES;

  /** A client that stops reading must not keep a thread and its scans for ever. */
  private static final Duration MAX_STALL = Duration.ofMinutes(10);

  private final ServerCallStreamObserver<ExecuteResponse> call;
  private final Execution execution;
  private final boolean withProgress;

  /** Has a permit when readiness or cancellation may have changed. */
  private final Semaphore changes = new Semaphore(0);

  /** Must be called within the service method, where alone gRPC takes handlers. */
  Reply(ServerCallStreamObserver<ExecuteResponse> call, Execution execution, boolean withProgress) {
    this.call = call;
    this.withProgress = withProgress;
    execution.reportProgressTo(this::sendProgress);
    this.execution = execution;
    call.setOnReadyHandler(changes::release);
    call.setOnCancelHandler(this::cancel);
  }

  /** Any thread may call it. */
  void cancel() {
    execution.cancel();
    changes.release();
  }

  void send(Result result) {
    if (result instanceof Result.Changed changed) {
      ExecuteResponse.Builder last = ExecuteResponse.newBuilder().setChanged(changed.rows());
      if (withProgress && changed.job() != null) {
        last.setJob(changed.job());
      }
      call.onNext(last.build());
      return;
    }
    Result.Rows rows = (Result.Rows) result;
    ExecuteResponse.Builder response = ExecuteResponse.newBuilder();
    for (int column = 0; column < rows.names().size(); column++) {
      response
          .addColumnsBuilder()
          .setName(rows.names().get(column))
          .setType(SchemaWire.write(rows.types().get(column)));
    }
    for (Batch batch = rows.cursor().next(); batch != null; batch = rows.cursor().next()) {
      for (Batch part : batch.split(MESSAGE_BYTES)) {
        if (part.valueBytes() > MAX_ROW_BYTES) {
          throw Failure.limitExceeded(
              "A row of the result is larger than the limit of %d MiB.", MAX_ROW_BYTES >> 20);
        }
        response.setRows(BatchWire.write(part));
        awaitReady();
        call.onNext(response.build());
        response.clear();
      }
    }
    if (response.getColumnsCount() > 0) {
      call.onNext(response.build());
    }
  }

  /** A client that is behind misses some. */
  private void sendProgress(Job job) {
    if (withProgress && call.isReady()) {
      call.onNext(ExecuteResponse.newBuilder().setJob(job).build());
    }
  }

  void complete() {
    call.onCompleted();
  }

  void fail(Failure failure) {
    call.onError(ErrorTrailers.toStatus(failure.detail()));
  }

  private void awaitReady() {
    try {
      while (true) {
        changes.drainPermits();
        execution.checkNotCancelled();
        if (call.isReady()) {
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
