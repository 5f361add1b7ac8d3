package dev.stoa.cluster.rpc;

import com.google.common.base.Throwables;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.rpc.ErrorTrailers;
import io.grpc.ServerCall;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import java.util.Iterator;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Turns the results and failures of handlers into the ends of calls. */
public final class Calls {
  private static final Logger log = LoggerFactory.getLogger(Calls.class);

  private Calls() {}

  /** Answers a unary call with what the handler returns, or fails it with what that throws. */
  public static <T> void unary(StreamObserver<T> observer, Supplier<T> handler) {
    T response;
    try {
      response = handler.get();
    } catch (Throwable e) {
      observer.onError(toStatus(e));
      return;
    }
    observer.onNext(response);
    observer.onCompleted();
  }

  /** Answers each request of a stream with what the handler returns, until that throws. */
  public static <Q, R> StreamObserver<Q> each(StreamObserver<R> responses, Function<Q, R> handler) {
    return Answering.begin((ServerCallStreamObserver<R>) responses, handler);
  }

  /** Answers with each of some messages, and takes the next only once the client can have it. */
  public static <R> void stream(StreamObserver<R> observer, Iterator<R> messages) {
    ServerCallStreamObserver<R> responses = (ServerCallStreamObserver<R>) observer;
    AtomicBoolean ended = new AtomicBoolean();
    responses.setOnCancelHandler(() -> ended.set(true));
    responses.setOnReadyHandler(
        () -> {
          try {
            while (!ended.get() && responses.isReady()) {
              if (messages.hasNext()) {
                responses.onNext(messages.next());
              } else {
                ended.set(true);
                responses.onCompleted();
              }
            }
          } catch (Throwable e) {
            ended.set(true);
            responses.onError(toStatus(e));
          }
        });
  }

  /** Fails a call in an interceptor, before any handler has seen it. */
  public static <Q> ServerCall.Listener<Q> refuse(ServerCall<Q, ?> call, Throwable error) {
    StatusRuntimeException refusal = toStatus(error);
    call.close(refusal.getStatus(), refusal.getTrailers());
    return new ServerCall.Listener<>() {};
  }

  /** Returns the exception with which to fail a call. */
  public static StatusRuntimeException toStatus(Throwable error) {
    return ErrorTrailers.toStatus(toFailure(error).detail());
  }

  /** Finds the failure behind any wrappers. Anything else is a fault in Stoa, and is logged. */
  public static Failure toFailure(Throwable error) {
    for (Throwable cause : Throwables.getCausalChain(error)) {
      if (cause instanceof Failure failure) {
        return failure;
      }
      if (cause instanceof OutOfMemoryError) {
        log.error("A request ran out of memory", error);
        return Failure.causedBy(
            error,
            ErrorCode.LIMIT_EXCEEDED,
            "The server ran out of memory. Ask for less at once, or raise -Xmx in STOA_JAVA_OPTS.");
      }
      if (cause instanceof InterruptedException) {
        return Failure.causedBy(error, ErrorCode.CANCELLED, "The request was cancelled.");
      }
    }
    log.error("A request failed unexpectedly", error);
    return Failure.causedBy(
        error, ErrorCode.INTERNAL, "Internal error: %s. The server's log has the details.", error);
  }
}
