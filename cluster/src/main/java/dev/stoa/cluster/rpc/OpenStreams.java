package dev.stoa.cluster.rpc;

import com.google.common.collect.EnumMultiset;
import com.google.common.collect.Multiset;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.error.Failure;
import io.grpc.Context;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor.MethodType;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Counts the calls that stream in one direction: scans, parts of loads, and statements. A server
 * that is stopping lets them finish. Any other call is short, or is safe to repeat. Thread-safe.
 */
public final class OpenStreams implements ServerInterceptor {
  @GuardedBy("this")
  private final Multiset<MethodType> open = EnumMultiset.create(MethodType.class);

  @GuardedBy("this")
  private @Nullable Failure refusal;

  OpenStreams() {}

  /** Fails each stream that begins from now on. */
  public synchronized void refuse(Failure failure) {
    refusal = failure;
  }

  /** Waits until no call of a type is open, and returns false if patience runs out first. */
  @CanIgnoreReturnValue
  public synchronized boolean awaitEnd(MethodType type, Duration patience)
      throws InterruptedException {
    long deadline = System.nanoTime() + patience.toNanos();
    while (open.contains(type) && deadline - System.nanoTime() > 0) {
      TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
    }
    return !open.contains(type);
  }

  @Override
  public <Q, A> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, A> call, Metadata headers, ServerCallHandler<Q, A> next) {
    MethodType type = call.getMethodDescriptor().getType();
    if (type.clientSendsOneMessage() != type.serverSendsOneMessage()
        && !Health.isStandard(call.getMethodDescriptor().getFullMethodName())) {
      Failure refused = begin(type);
      if (refused != null) {
        return Calls.refuse(call, refused);
      }
      Context.current().addListener(context -> end(type), Runnable::run);
    }
    return next.startCall(call, headers);
  }

  private synchronized @Nullable Failure begin(MethodType type) {
    if (refusal == null) {
      open.add(type);
    }
    return refusal;
  }

  private synchronized void end(MethodType type) {
    open.remove(type);
    notifyAll();
  }
}
