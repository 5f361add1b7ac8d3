package dev.stoa.sql.flight;

import com.google.common.util.concurrent.MoreExecutors;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorDetail;
import dev.stoa.proto.rpc.ErrorTrailers;
import dev.stoa.sql.SqlEngine;
import dev.stoa.sql.StatementPool;
import dev.stoa.sql.StatementRun;
import dev.stoa.sql.execution.Execution;
import io.grpc.Context;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;
import java.util.function.Function;
import org.apache.arrow.flight.FlightProducer.ServerStreamListener;
import org.apache.arrow.flight.FlightRuntimeException;
import org.apache.arrow.flight.grpc.StatusUtils;

/** Runs the work of Flight's calls on the pool, and ends it when the caller leaves. */
final class FlightCalls {
  private final StatementPool statements;

  FlightCalls(StatementPool statements) {
    this.statements = statements;
  }

  SqlEngine engine() {
    return statements.engine();
  }

  /** Waits for the work's result. */
  <T> T await(Function<Execution, T> work) {
    StatementRun run = statements.newRun();
    Context.current().addListener(ended -> run.cancel(), MoreExecutors.directExecutor());
    CompletableFuture<T> result = new CompletableFuture<>();
    statements.start(
        run,
        0,
        () -> result.complete(work.apply(run.execution())),
        failure -> result.completeExceptionally(toFlight(failure)));
    try {
      return result.join();
    } catch (CompletionException e) {
      throw (FlightRuntimeException) Objects.requireNonNull(e.getCause());
    }
  }

  /** Completes or fails a stream after the work. It must be called within the call's method. */
  void stream(ServerStreamListener listener, Consumer<StatementRun> work) {
    StatementRun run = statements.newRun();
    listener.setOnReadyHandler(run::wake);
    listener.setOnCancelHandler(run::cancel);
    statements.start(
        run,
        0,
        () -> {
          work.accept(run);
          listener.completed();
        },
        failure -> listener.error(toFlight(failure)));
  }

  /** Drivers show only the message, so that begins with the code. */
  private static FlightRuntimeException toFlight(Failure failure) {
    ErrorDetail detail =
        failure.detail().toBuilder()
            .setMessage(failure.code() + ": " + failure.getMessage())
            .build();
    return StatusUtils.fromGrpcStatus(ErrorTrailers.toStatus(detail).getStatus())
        .toRuntimeException();
  }
}
