package dev.stoa.cluster.rpc;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import io.grpc.Context;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import java.util.concurrent.Semaphore;

/**
 * Bounds open calls, and with them the threads that handlers block. It refuses and does not queue,
 * because a handler may wait for another call to the same server.
 */
final class CallLimit implements ServerInterceptor {
  private static final int MAX_CALLS = 4096;

  private final Semaphore permits = new Semaphore(MAX_CALLS);

  @Override
  public <Q, A> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, A> call, Metadata headers, ServerCallHandler<Q, A> next) {
    if (!permits.tryAcquire()) {
      return Calls.refuse(
          call,
          Failure.of(
              ErrorCode.UNAVAILABLE,
              "The server is at its limit of %d open calls. Try again later.",
              MAX_CALLS));
    }
    // gRPC cancels a call's context however the call ends.
    Context.current().addListener(context -> permits.release(), Runnable::run);
    return next.startCall(call, headers);
  }
}
