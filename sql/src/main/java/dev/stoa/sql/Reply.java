package dev.stoa.sql;

import dev.stoa.core.error.Failure;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.ExecuteResponse;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.rpc.ErrorTrailers;
import dev.stoa.sql.statement.Result;
import io.grpc.stub.ServerCallStreamObserver;

/** The response stream of one statement. Only the statement's thread writes to it. */
final class Reply {
  private final ServerCallStreamObserver<ExecuteResponse> call;
  private final StatementRun run;
  private final boolean withProgress;

  /** Must be called within the service method, where alone gRPC takes handlers. */
  Reply(ServerCallStreamObserver<ExecuteResponse> call, StatementRun run, boolean withProgress) {
    this.call = call;
    this.run = run;
    this.withProgress = withProgress;
    run.execution().reportProgressTo(this::sendProgress);
    call.setOnReadyHandler(run::wake);
    call.setOnCancelHandler(run::cancel);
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
    run.deliver(
        rows.cursor(),
        call::isReady,
        batch -> {
          call.onNext(response.setRows(BatchWire.write(batch)).build());
          response.clear();
        });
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
}
