package dev.stoa.cluster.rpc;

import com.google.protobuf.Message;
import dev.stoa.cluster.security.Audit;
import dev.stoa.cluster.security.Authenticator;
import dev.stoa.cluster.security.Caller;
import dev.stoa.proto.api.LoginResponse;
import dev.stoa.proto.rpc.Authorization;
import io.grpc.Context;
import io.grpc.Contexts;
import io.grpc.ForwardingServerCall.SimpleForwardingServerCall;
import io.grpc.ForwardingServerCallListener.SimpleForwardingServerCallListener;
import io.grpc.Grpc;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.MethodDescriptor.MethodType;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.net.InetSocketAddress;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The one check that every request to a server passes: who calls, and whether its rule lets them.
 */
public final class AccessCheck implements ServerInterceptor {
  private static final Context.Key<String> HOST = Context.keyWithDefault("stoa-peer", "");

  private final Authenticator authenticator;
  private final Rules rules;

  public AccessCheck(Authenticator authenticator, Rules rules) {
    this.authenticator = authenticator;
    this.rules = rules;
  }

  /** Returns the address that the present gRPC call came from. */
  public static String peerHost() {
    return HOST.get();
  }

  public Authenticator authenticator() {
    return authenticator;
  }

  public Rules rules() {
    return rules;
  }

  /** Checks one request of a connection that lasts, as if it were a call of the method. */
  public <Q> void check(Caller caller, MethodDescriptor<Q, ?> method, Q request) {
    if (authenticator.isOn()) {
      authenticator.recheck(caller);
      rules.enforce(caller, method, request);
    }
  }

  @Override
  public <Q, A> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, A> call, Metadata headers, ServerCallHandler<Q, A> next) {
    MethodDescriptor<Q, A> method = call.getMethodDescriptor();
    if (rules.isOpen(method)) {
      return next.startCall(call, headers);
    }
    String host =
        call.getAttributes().get(Grpc.TRANSPORT_ATTR_REMOTE_ADDR) instanceof InetSocketAddress peer
            ? peer.getAddress().getHostAddress()
            : "";
    Caller caller;
    try {
      caller = authenticator.authenticate(headers.get(Authorization.HEADER), host);
      rules.of(method).atStart().accept(caller);
    } catch (RuntimeException e) {
      return Calls.refuse(call, e);
    }
    Context context = caller.within(Context.current()).withValue(HOST, host);
    if (!authenticator.isOn() && !rules.isAudited(method)) {
      return Contexts.interceptCall(context, call, headers, next);
    }
    CheckedCall<Q, A> checked = new CheckedCall<>(call, caller, host);
    return checked.guard(Contexts.interceptCall(context, checked, headers, next));
  }

  /**
   * Once a request is refused, the handler is told of a cancellation, and nothing of it is sent.
   */
  private final class CheckedCall<Q, A> extends SimpleForwardingServerCall<Q, A> {
    private final Caller caller;
    private final String host;
    private volatile @Nullable Message audited;
    private volatile boolean refused;
    private boolean answered;

    CheckedCall(ServerCall<Q, A> call, Caller caller, String host) {
      super(call);
      this.caller = caller;
      this.host = host;
    }

    ServerCall.Listener<Q> guard(ServerCall.Listener<Q> handler) {
      return new SimpleForwardingServerCallListener<>(handler) {
        @Override
        public void onMessage(Q request) {
          if (!refused && admit(request)) {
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
        public void onComplete() {
          if (refused) {
            super.onCancel();
          } else {
            super.onComplete();
          }
        }
      };
    }

    /** Flight's clients take their token from the answer to the call that had their password. */
    @Override
    public synchronized void sendHeaders(Metadata headers) {
      if (!refused) {
        answered = true;
        token().ifPresent(token -> Authorization.add(headers, Authorization.BEARER + token));
        super.sendHeaders(headers);
      }
    }

    @Override
    public synchronized void sendMessage(A response) {
      if (!refused) {
        super.sendMessage(response);
      }
    }

    @Override
    public synchronized void close(Status status, Metadata trailers) {
      if (refused) {
        return;
      }
      Message request = audited;
      if (request != null) {
        String method = String.valueOf(getMethodDescriptor().getBareMethodName());
        Audit.call(caller, host, method, request, status.getCode().name());
      }
      if (!answered && status.isOk() && token().isPresent()) {
        sendHeaders(new Metadata());
      }
      super.close(status, trailers);
    }

    private boolean admit(Q request) {
      MethodDescriptor<Q, A> method = getMethodDescriptor();
      try {
        audited = rules.shown(method, request).orElse(null);
        if (method.getType() == MethodType.CLIENT_STREAMING) {
          rules.enforce(caller, method, request); // An upload may outlast its token.
        } else {
          check(caller, method, request);
        }
        return true;
      } catch (RuntimeException e) {
        refuse(Calls.toStatus(e));
        return false;
      }
    }

    private synchronized void refuse(StatusRuntimeException refusal) {
      close(
          refusal.getStatus(), Optional.ofNullable(refusal.getTrailers()).orElseGet(Metadata::new));
      refused = true;
    }

    private Optional<String> token() {
      return caller.login().map(LoginResponse::getToken).filter(token -> !token.isEmpty());
    }
  }
}
