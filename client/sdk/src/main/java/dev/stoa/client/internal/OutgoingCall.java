package dev.stoa.client.internal;

import dev.stoa.proto.rpc.Authorization;
import io.grpc.Attributes;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.ClientStreamTracer;
import io.grpc.ForwardingClientCall;
import io.grpc.ForwardingClientCallListener.SimpleForwardingClientCallListener;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import java.net.ConnectException;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/**
 * A call with its credentials. If no connection ever took it, as when only one side uses TLS, it
 * fails with a {@link ConnectException}, which leaves no doubt of its outcome.
 */
final class OutgoingCall<Q, R> extends ForwardingClientCall<Q, R> {
  private final ClientCall<Q, R> call;
  private final String authorization;
  private final Credential source;
  private volatile boolean connected;

  OutgoingCall(
      Channel channel,
      MethodDescriptor<Q, R> method,
      CallOptions options,
      String authorization,
      Credential source) {
    this.authorization = authorization;
    this.source = source;
    this.call = channel.newCall(method, options.withStreamTracerFactory(new Tracing()));
  }

  @Override
  protected ClientCall<Q, R> delegate() {
    return call;
  }

  @Override
  public void start(Listener<R> listener, Metadata headers) {
    Authorization.add(headers, authorization);
    super.start(
        new SimpleForwardingClientCallListener<>(listener) {
          @Override
          public void onClose(Status status, Metadata trailers) {
            if (status.getCode() == Status.Code.UNAUTHENTICATED) {
              source.refused();
            }
            boolean unsent =
                !connected && !status.isOk() && status.getCode() != Status.Code.CANCELLED;
            super.onClose(unsent ? unconnected(status) : status, trailers);
          }
        },
        headers);
  }

  private static Status unconnected(Status status) {
    Throwable cause = status.getCause();
    if (cause != null && Calls.isUnreachable(cause)) {
      return status;
    }
    return Status.UNAVAILABLE.withCause(new ConnectException(explain(cause)));
  }

  private static String explain(@Nullable Throwable cause) {
    for (Throwable next = cause; next != null; next = next.getCause()) {
      if (next instanceof SSLException) {
        return next.getClass().getSimpleName().equals("NotSslRecordException")
            ? "it does not use TLS, so unset " + Identity.TRUST_VARIABLE
            : "TLS failed: " + Calls.reason(next);
      }
    }
    return "it hung up; if it uses TLS, name the certificates to trust, as in "
        + Identity.TRUST_VARIABLE;
  }

  private final class Tracing extends ClientStreamTracer.Factory {
    @Override
    public ClientStreamTracer newClientStreamTracer(
        ClientStreamTracer.StreamInfo info, Metadata headers) {
      return new ClientStreamTracer() {
        @Override
        public void streamCreated(Attributes transport, Metadata sent) {
          connected = true;
        }
      };
    }
  }
}
