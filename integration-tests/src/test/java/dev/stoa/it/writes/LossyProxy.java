package dev.stoa.it.writes;

import com.google.common.io.ByteStreams;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.Context;
import io.grpc.HandlerRegistry;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerCall;
import io.grpc.ServerMethodDefinition;
import io.grpc.Status;
import io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.NettyServerBuilder;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;

/**
 * Passes gRPC calls on to a server, and can delay or lose a reply. It listens on the server's port
 * at a second loopback address, which the server can therefore advertise as its own.
 */
public final class LossyProxy implements AutoCloseable {
  public static final String HOST = "127.0.0.2";

  private static final MethodDescriptor.Marshaller<byte[]> BYTES =
      new MethodDescriptor.Marshaller<>() {
        @Override
        public InputStream stream(byte[] message) {
          return new ByteArrayInputStream(message);
        }

        @Override
        public byte[] parse(InputStream message) {
          try {
            return ByteStreams.toByteArray(message);
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        }
      };

  /** What to run between the end of a call at the server and its end at the caller. */
  public record Interruption(boolean losesReply, Runnable meanwhile) {}

  private static final Interruption NONE = new Interruption(false, () -> {});

  private final Map<String, Interruption> planned;
  private final Server server;
  private final ManagedChannel target;

  /** Takes, by the full name of a method, what befalls its next request. Removes what it uses. */
  public LossyProxy(int port, Map<String, Interruption> planned) {
    this.planned = planned;
    this.target = NettyChannelBuilder.forAddress("127.0.0.1", port).usePlaintext().build();
    try {
      this.server =
          NettyServerBuilder.forAddress(new InetSocketAddress(InetAddress.getByName(HOST), port))
              .fallbackHandlerRegistry(
                  new HandlerRegistry() {
                    @Override
                    public ServerMethodDefinition<?, ?> lookupMethod(
                        String name, String authority) {
                      return ServerMethodDefinition.create(
                          MethodDescriptor.newBuilder(BYTES, BYTES)
                              .setFullMethodName(name)
                              .setType(MethodDescriptor.MethodType.UNKNOWN)
                              .build(),
                          LossyProxy.this::forward);
                    }
                  })
              .build()
              .start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    server.shutdownNow();
    target.shutdownNow();
  }

  private ServerCall.Listener<byte[]> forward(
      ServerCall<byte[], byte[]> incoming, Metadata headers) {
    AtomicReference<Interruption> interruption = new AtomicReference<>(NONE);
    AtomicBoolean halfClosed = new AtomicBoolean();
    ClientCall<byte[], byte[]> outgoing =
        target.newCall(incoming.getMethodDescriptor(), CallOptions.DEFAULT);
    Runnable halfClose =
        () -> {
          if (!halfClosed.getAndSet(true)) {
            outgoing.halfClose();
          }
        };
    outgoing.start(
        new ClientCall.Listener<>() {
          @Override
          public void onHeaders(Metadata replyHeaders) {
            incoming.sendHeaders(replyHeaders);
          }

          @Override
          public void onMessage(byte[] message) {
            if (interruption.get().losesReply()) {
              halfClose.run(); // A stream of writes would otherwise stay open for the next.
            } else {
              incoming.sendMessage(message);
            }
          }

          @Override
          public void onClose(Status status, Metadata trailers) {
            try {
              // Its own calls must go on even if the caller gives up.
              Context.ROOT.run(interruption.get().meanwhile());
            } finally {
              if (interruption.get().losesReply()) {
                incoming.close(
                    Status.UNAVAILABLE.withDescription("the connection broke"), new Metadata());
              } else {
                incoming.close(status, trailers);
              }
            }
          }
        },
        headers);
    outgoing.request(Integer.MAX_VALUE);
    incoming.request(Integer.MAX_VALUE);
    return new ServerCall.Listener<>() {
      @Override
      public void onMessage(byte[] message) {
        Optional.ofNullable(planned.remove(incoming.getMethodDescriptor().getFullMethodName()))
            .ifPresent(interruption::set);
        outgoing.sendMessage(message);
      }

      @Override
      public void onHalfClose() {
        halfClose.run();
      }

      @Override
      public void onCancel() {
        outgoing.cancel("The caller has gone", null);
      }
    };
  }
}
