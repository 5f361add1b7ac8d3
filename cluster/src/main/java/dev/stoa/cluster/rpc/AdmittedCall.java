package dev.stoa.cluster.rpc;

import com.google.common.math.IntMath;
import com.google.common.primitives.Ints;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.admission.Capacity;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.rpc.Wire;
import io.grpc.Context;
import io.grpc.ForwardingServerCall.SimpleForwardingServerCall;
import io.grpc.ForwardingServerCallListener.SimpleForwardingServerCallListener;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor.MethodType;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerStreamTracer;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * One gRPC call's claims on its server's {@link Admission}.
 *
 * <p>A request that finds no memory is refused as it arrives, and its handler never sees it. Two
 * kinds never are, since their senders could not repeat them: the rows of a load, and what servers
 * send each other.
 */
final class AdmittedCall extends ServerStreamTracer {
  static final Duration GRACE = Duration.ofSeconds(5);

  /** Shorter, since a client resumes a scan without its user knowing. */
  private static final Duration SCAN_GRACE = Duration.ofSeconds(1);

  private static final int MAX_RESETS = 3;
  private static final Context.Key<AdmittedCall> KEY = Context.key("stoa-admitted-call");

  private final String method;
  private final boolean betweenServers;
  private final int patience;
  private final Capacity.Claim place;
  private final Allowance allowance;
  private final Capacity.Claim unsent;
  private final AtomicLong written = new AtomicLong();
  private volatile Context.@Nullable CancellableContext context;

  /** Null unless the call's requests may be refused. */
  private volatile @Nullable Guarded<?, ?> refusable;

  private volatile boolean refused;

  AdmittedCall(
      String method,
      Metadata headers,
      Capacity.Claim place,
      Allowance allowance,
      Capacity.Claim unsent) {
    this.method = method;
    this.patience = patience(headers);
    this.betweenServers = method.startsWith("stoa.control.");
    this.place = place;
    this.allowance = allowance;
    this.unsent = unsent;
  }

  /** Returns the factor on a call's grace. */
  static int patience(Metadata headers) {
    Integer resets = Ints.tryParse(Objects.requireNonNullElse(headers.get(Wire.RESETS), ""));
    return resets == null ? 1 : IntMath.pow(3, Ints.constrainToRange(resets, 0, MAX_RESETS));
  }

  static AdmittedCall current() {
    return Objects.requireNonNull(KEY.get());
  }

  Allowance allowance() {
    return allowance;
  }

  <Q, A> ServerCall.Listener<Q> start(
      ServerCall<Q, A> call, Metadata headers, ServerCallHandler<Q, A> next) {
    try {
      place.take(1);
    } catch (Failure full) {
      return Calls.refuse(call, full);
    }
    if (betweenServers || call.getMethodDescriptor().getType() == MethodType.CLIENT_STREAMING) {
      return next.startCall(call, headers);
    }
    if (Health.isStandard(method)) { // Such a stream idles for as long as its client likes.
      place.stall(GRACE, this::evict);
    }
    Guarded<Q, A> guarded = new Guarded<>(call);
    refusable = guarded;
    return new Shielded<>(guarded, next.startCall(guarded, headers));
  }

  @Override
  public Context filterContext(Context outer) {
    Context.CancellableContext own = outer.withValue(KEY, this).withCancellation();
    context = own;
    return own;
  }

  @Override
  public void inboundWireSize(long bytes) {
    Guarded<?, ?> call = refusable;
    if (call == null || refused) {
      return;
    }
    try {
      allowance.accept(bytes);
      allowance.stall(GRACE, this::evict); // Until the rest of the message has come.
    } catch (Failure full) {
      refused = true;
      allowance.close();
      StatusRuntimeException refusal = Calls.toStatus(full);
      call.close(refusal.getStatus(), Objects.requireNonNull(refusal.getTrailers()));
    }
  }

  @Override
  public void outboundWireSize(long bytes) {
    written.addAndGet(bytes);
  }

  /** It comes only once the last byte has left, or never will. */
  @Override
  public void streamClosed(Status status) {
    place.close();
    allowance.close();
    unsent.close();
  }

  /**
   * An error would queue up behind the unsent messages, and free nothing. A context that ends by a
   * timeout is the one thing that makes gRPC reset the stream, which drops them.
   */
  private void evict() {
    Objects.requireNonNull(context).cancel(new TimeoutException("The client stopped reading"));
  }

  /** Its monitor lets the network's thread end the call while the handler is using it. */
  private final class Guarded<Q, A> extends SimpleForwardingServerCall<Q, A> {
    @GuardedBy("this")
    private long unsentBytes;

    @GuardedBy("this")
    private boolean closed;

    Guarded(ServerCall<Q, A> call) {
      super(call);
    }

    /** A handler asks for a request once it is done with the last. */
    @Override
    public void request(int messages) {
      allowance.release();
      super.request(messages);
    }

    @Override
    public synchronized void sendHeaders(Metadata headers) {
      if (!closed) {
        super.sendHeaders(headers);
      }
    }

    @Override
    public synchronized void sendMessage(A message) {
      if (closed) {
        return;
      }
      super.sendMessage(message);
      long bytes = written.getAndSet(0);
      if (!isReady()) {
        unsentBytes += bytes;
        boolean isScan = method.equals(StorageNodeGrpc.getScanMethod().getFullMethodName());
        Duration grace =
            Allowance.graceFor(isScan ? SCAN_GRACE : GRACE, unsentBytes).multipliedBy(patience);
        unsent.add(bytes);
        unsent.stall(grace, AdmittedCall.this::evict);
        place.stall(grace, AdmittedCall.this::evict);
        allowance.stall(grace, AdmittedCall.this::evict);
      }
    }

    synchronized void noteReady() {
      if (unsentBytes > 0 && isReady()) {
        unsentBytes = 0;
        unsent.release();
        place.proceed();
        allowance.proceed();
      }
    }

    @Override
    public synchronized void close(Status status, Metadata trailers) {
      if (!closed) {
        closed = true;
        super.close(status, trailers);
      }
    }
  }

  /** To the handler, a refused call is one that its client has cancelled. */
  private final class Shielded<Q> extends SimpleForwardingServerCallListener<Q> {
    private final Guarded<Q, ?> call;

    Shielded(Guarded<Q, ?> call, ServerCall.Listener<Q> handler) {
      super(handler);
      this.call = call;
    }

    @Override
    public void onMessage(Q request) {
      if (!refused) {
        allowance.proceed();
        super.onMessage(request);
      }
    }

    @Override
    public void onHalfClose() {
      if (!refused) {
        super.onHalfClose();
      }
    }

    @Override
    public void onReady() {
      call.noteReady();
      super.onReady();
    }

    @Override
    public void onComplete() {
      if (refused) {
        super.onCancel();
      } else {
        super.onComplete();
      }
    }
  }
}
