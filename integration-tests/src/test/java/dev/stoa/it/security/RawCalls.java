package dev.stoa.it.security;

import com.google.common.io.ByteStreams;
import com.google.protobuf.ByteString;
import dev.stoa.proto.rpc.Authorization;
import dev.stoa.proto.rpc.Trust;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.Grpc;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;

/** Calls any method of one server with any bytes and any credentials, without the SDK. */
final class RawCalls implements AutoCloseable {
  record Outcome(Status status, List<ByteString> responses) {
    Status.Code code() {
      return status.getCode();
    }
  }

  private static final MethodDescriptor.Marshaller<ByteString> BYTES =
      new MethodDescriptor.Marshaller<>() {
        @Override
        public InputStream stream(ByteString value) {
          return value.newInput();
        }

        @Override
        public ByteString parse(InputStream in) {
          try {
            return ByteString.copyFrom(ByteStreams.toByteArray(in));
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        }
      };

  private final ManagedChannel channel;

  RawCalls(String address, Trust trust) {
    channel =
        Grpc.newChannelBuilder(address, trust.channelCredentials())
            .proxyDetector(target -> null)
            .build();
  }

  Outcome call(String method, String authorization, ByteString request) {
    ClientCall<ByteString, ByteString> call =
        channel.newCall(
            MethodDescriptor.newBuilder(BYTES, BYTES)
                .setFullMethodName(method)
                .setType(MethodDescriptor.MethodType.BIDI_STREAMING)
                .build(),
            CallOptions.DEFAULT.withDeadlineAfter(Duration.ofSeconds(60)));
    List<ByteString> responses = new CopyOnWriteArrayList<>();
    CompletableFuture<Status> end = new CompletableFuture<>();
    Metadata headers = new Metadata();
    Authorization.add(headers, authorization);
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onMessage(ByteString response) {
            responses.add(response);
          }

          @Override
          public void onClose(Status status, Metadata trailers) {
            end.complete(status);
          }
        },
        headers);
    call.request(Integer.MAX_VALUE);
    call.sendMessage(request);
    call.halfClose();
    return new Outcome(end.join(), responses);
  }

  @Override
  public void close() {
    channel.shutdownNow();
  }
}
