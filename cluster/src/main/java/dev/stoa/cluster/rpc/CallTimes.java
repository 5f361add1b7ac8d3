package dev.stoa.cluster.rpc;

import com.google.common.base.Ascii;
import dev.stoa.cluster.monitoring.Metrics;
import dev.stoa.proto.rpc.ErrorTrailers;
import io.grpc.ForwardingServerCall.SimpleForwardingServerCall;
import io.grpc.ForwardingServerCallListener.SimpleForwardingServerCallListener;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;

/** Times calls by method and outcome. It sees only methods that exist, which bounds the labels. */
final class CallTimes implements ServerInterceptor {
  private final Metrics metrics;
  private final Map<String, Metrics.Timing> byMethod = new ConcurrentHashMap<>();

  CallTimes(Metrics metrics) {
    this.metrics = metrics;
  }

  static Metrics.Timing timing(Metrics metrics, String port, MethodDescriptor<?, ?> method) {
    return metrics.timing(
        "stoa.calls",
        "The time from the start of a call to its end",
        "port",
        port,
        "method",
        method.getFullMethodName());
  }

  static String outcome(StatusRuntimeException error) {
    return ErrorTrailers.fromStatus(error, "").getBusy()
        ? Metrics.BUSY
        : Ascii.toLowerCase(error.getStatus().getCode().name());
  }

  @Override
  public <Q, A> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, A> call, Metadata headers, ServerCallHandler<Q, A> next) {
    MethodDescriptor<Q, A> method = call.getMethodDescriptor();
    Timed<Q, A> timed =
        new Timed<>(
            call,
            byMethod.computeIfAbsent(
                method.getFullMethodName(), name -> timing(metrics, "grpc", method)));
    return new SimpleForwardingServerCallListener<>(next.startCall(timed, headers)) {
      @Override
      public void onCancel() {
        timed.end("cancelled");
        super.onCancel();
      }
    };
  }

  private static final class Timed<Q, A> extends SimpleForwardingServerCall<Q, A> {
    private final Metrics.Timing timing;
    private final long startNanos = System.nanoTime();
    private final AtomicBoolean ended = new AtomicBoolean();

    Timed(ServerCall<Q, A> call, Metrics.Timing timing) {
      super(call);
      this.timing = timing;
    }

    @Override
    public void close(Status status, Metadata trailers) {
      // gRPC changes the trailers, on another thread, once it has them.
      String outcome = status.isOk() ? Metrics.OK : outcome(status.asRuntimeException(trailers));
      super.close(status, trailers);
      end(outcome);
    }

    void end(String outcome) {
      if (!ended.getAndSet(true)) {
        timing.record(outcome, System.nanoTime() - startNanos);
      }
    }
  }
}
