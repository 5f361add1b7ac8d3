package dev.stoa.cluster.rpc;

import dev.stoa.core.admission.Capacity;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.ServerStreamTracer;
import java.util.List;
import java.util.function.LongConsumer;

/**
 * Bounds what the calls of one server hold, on all its ports. It refuses and does not queue,
 * because a handler may wait for another call to the same server.
 *
 * <p>gRPC tells only a tracer of a message's bytes as they arrive, and lets only an interceptor end
 * a call with an error, so this is both. {@link AdmittedCall} does the work for each call.
 */
public final class Admission extends ServerStreamTracer.Factory implements ServerInterceptor {
  private static final int MAX_CALLS = 4096;

  /** Lets one client send a transaction's parts to several tablets at once. */
  private static final long MIN_BYTES = 32 << 20;

  /** Small, since the heap holds a message several times over while it is handled. */
  private static final int HEAP_PER_MESSAGE_BYTE = 32;

  /** Unsent results lie outside the heap, where the JVM by default allows as much again. */
  private static final int HEAP_PER_UNSENT_BYTE = 8;

  private final Capacity calls;
  private final Capacity messages;
  private final Capacity unsent;

  Admission(int maxCalls, long messageBytes, long unsentBytes) {
    calls =
        new Capacity(
            "calls", maxCalls, "The server is at its limit of " + maxCalls + " open calls.");
    messages =
        new Capacity(
            "message_bytes",
            messageBytes,
            "Large writes and lookups hold all " + (messageBytes >> 20) + " MiB of their memory.");
    unsent = new Capacity("unsent_bytes", unsentBytes, "The server holds too many unsent results.");
  }

  /** Returns the bounds for a server that has so much of the heap. */
  public static Admission forHeap(long bytes) {
    return new Admission(
        MAX_CALLS,
        Math.max(MIN_BYTES, bytes / HEAP_PER_MESSAGE_BYTE),
        Math.max(MIN_BYTES, bytes / HEAP_PER_UNSENT_BYTE));
  }

  /** Returns what the current gRPC handler must tell of the bytes that its answer will take. */
  public static LongConsumer allowance() {
    return AdmittedCall.current().allowance();
  }

  /** Returns the results that wait for the network. Whoever can should wait for room in it. */
  public Capacity unsent() {
    return unsent;
  }

  public List<Capacity> capacities() {
    return List.of(calls, messages, unsent);
  }

  Allowance newAllowance() {
    return new Allowance(messages.claim());
  }

  @Override
  public ServerStreamTracer newServerStreamTracer(String method, Metadata headers) {
    return new AdmittedCall(method, headers, calls.claim(), newAllowance(), unsent.claim());
  }

  @Override
  public <Q, A> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, A> call, Metadata headers, ServerCallHandler<Q, A> next) {
    return AdmittedCall.current().start(call, headers, next);
  }
}
