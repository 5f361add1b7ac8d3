package dev.stoa.proto.rpc;

import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.ClientInterceptor;
import io.grpc.ForwardingClientCall.SimpleForwardingClientCall;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import java.nio.charset.StandardCharsets;
import java.util.Base64;
import java.util.function.Supplier;

/** The header by which a call says who makes it, as in HTTP. */
public final class Authorization {
  public static final Metadata.Key<String> HEADER =
      Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER);
  public static final String BASIC = "Basic ";
  public static final String BEARER = "Bearer ";

  private Authorization() {}

  public static String basic(String user, String password) {
    return BASIC
        + Base64.getEncoder()
            .encodeToString((user + ":" + password).getBytes(StandardCharsets.UTF_8));
  }

  /** Gives each call the supplier's present value, unless that is empty. */
  public static ClientInterceptor adding(Supplier<String> value) {
    return new ClientInterceptor() {
      @Override
      public <Q, R> ClientCall<Q, R> interceptCall(
          MethodDescriptor<Q, R> method, CallOptions options, Channel next) {
        return new SimpleForwardingClientCall<>(next.newCall(method, options)) {
          @Override
          public void start(Listener<R> listener, Metadata headers) {
            add(headers, value.get());
            super.start(listener, headers);
          }
        };
      }
    };
  }

  /** Adds the header, unless its value is empty. */
  public static void add(Metadata headers, String value) {
    if (!value.isEmpty()) {
      headers.put(HEADER, value);
    }
  }
}
