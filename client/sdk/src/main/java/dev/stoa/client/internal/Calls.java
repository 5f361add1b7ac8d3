package dev.stoa.client.internal;

import com.google.common.base.Throwables;
import com.google.common.util.concurrent.ListenableFuture;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ErrorDetail;
import dev.stoa.proto.rpc.ErrorTrailers;
import io.grpc.CallOptions;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.stub.ClientCalls;
import java.net.ConnectException;
import java.net.NoRouteToHostException;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Calls of one request and one response, and what the failure of any call means. */
final class Calls {
  /** The deadline of a call that does a small amount of work. */
  static final Duration DEADLINE = Duration.ofSeconds(60);

  private Calls() {}

  /** A call on its way. The waiting thread keeps the deadline, which spares both sides a timer. */
  record Pending<R>(
      Roster roster, String address, ListenableFuture<R> response, long deadlineNanos) {
    @CanIgnoreReturnValue
    R await() {
      try {
        return watch();
      } catch (ExecutionException e) {
        throw failure(Objects.requireNonNullElse(e.getCause(), e), address);
      } catch (TimeoutException e) {
        response.cancel(true);
        throw failure(
            Status.DEADLINE_EXCEEDED.withDescription("no answer came in time").asException(),
            address);
      } catch (InterruptedException e) {
        response.cancel(true);
        throw interrupted(e);
      }
    }

    private R watch() throws ExecutionException, TimeoutException, InterruptedException {
      Vigil vigil = new Vigil(roster, address);
      while (true) {
        long left = deadlineNanos - System.nanoTime();
        try {
          return response.get(Math.min(left, Vigil.INTERVAL.toNanos()), TimeUnit.NANOSECONDS);
        } catch (TimeoutException e) {
          if (left <= Vigil.INTERVAL.toNanos()) {
            throw e;
          }
        }
        if (vigil.isGone()) {
          response.cancel(true);
          throw vigil.failure();
        }
      }
    }
  }

  static <Q, R> Pending<R> start(
      Channels channels,
      String address,
      MethodDescriptor<Q, R> method,
      Q request,
      Duration deadline) {
    ListenableFuture<R> direct = channels.lines().trySend(address, method, request);
    return new Pending<>(
        channels.roster(),
        address,
        direct != null
            ? direct
            : ClientCalls.futureUnaryCall(
                channels.newCall(address, method, CallOptions.DEFAULT), request),
        System.nanoTime() + deadline.toNanos());
  }

  static Failure failure(Throwable error, String address) {
    ErrorDetail detail = ErrorTrailers.fromStatus(error, address);
    if (detail.getCode() == ErrorCode.CANCELLED && !ErrorTrailers.isFromServer(error)) {
      // The client reports its own cancellations itself, so this is a server that is stopping.
      detail = detail.toBuilder().setCode(ErrorCode.UNAVAILABLE).build();
    }
    return new Failure(detail, error);
  }

  /** Restores the thread's interrupt, and returns what to throw. */
  static Failure interrupted(InterruptedException e) {
    Thread.currentThread().interrupt();
    return Failure.causedBy(e, ErrorCode.CANCELLED, "The thread was interrupted.");
  }

  /** Returns whether a server chose this failure, as opposed to the transport or this client. */
  static boolean isFromServer(Failure failure) {
    Throwable cause = failure.getCause();
    return cause != null && ErrorTrailers.isFromServer(cause);
  }

  /** Returns whether a server reset the call, as one that is overloaded does to a slow reader. */
  static boolean wasReset(Failure failure) {
    Throwable cause = failure.getCause();
    return failure.code() == ErrorCode.UNAVAILABLE
        && cause != null
        && Status.fromThrowable(cause).getCode() == Status.Code.CANCELLED;
  }

  /** Returns whether a change may have applied although its call failed. */
  static boolean leavesDoubt(Failure failure) {
    if (isFromServer(failure)) {
      return failure.code() == ErrorCode.OUTCOME_UNKNOWN;
    }
    return switch (failure.code()) {
      // Without a cause, this client refused before it sent anything.
      case UNAVAILABLE, INTERNAL, CANCELLED ->
          failure.getCause() != null && !isUnreachable(failure);
      default -> false;
    };
  }

  /** Returns the innermost cause's message. */
  static String reason(Throwable failure) {
    return String.valueOf(Throwables.getRootCause(failure).getMessage());
  }

  static Failure outcomeUnknown(Failure cause) {
    return Failure.causedBy(
        cause,
        ErrorCode.OUTCOME_UNKNOWN,
        "No outcome arrived (%s). A change was applied either whole or not at all: look before you repeat it.",
        cause.getMessage());
  }

  /** Returns whether there was no connection, so that no server can have seen the request. */
  static boolean isUnreachable(Throwable failure) {
    return Throwables.getCausalChain(failure).stream()
        .anyMatch(
            cause ->
                cause instanceof ConnectException
                    || cause instanceof UnknownHostException
                    || cause instanceof NoRouteToHostException);
  }
}
