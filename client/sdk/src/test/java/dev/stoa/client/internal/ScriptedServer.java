package dev.stoa.client.internal;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableDescription;
import dev.stoa.proto.api.TabletRoute;
import dev.stoa.proto.rpc.ErrorTrailers;
import dev.stoa.proto.rpc.UploadAcceptance;
import io.grpc.HandlerRegistry;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerCallHandler;
import io.grpc.ServerMethodDefinition;
import io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.ServerCalls;
import io.grpc.stub.StreamObserver;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.Function;

/** A server on loopback whose answers a test sets, to show faults that a cluster rarely has. */
final class ScriptedServer implements AutoCloseable {
  static final Schema SCHEMA =
      Schema.builder().column("id", DataType.BIGINT, false).build(List.of("id"));

  private final Map<String, ServerMethodDefinition<?, ?>> methods = new ConcurrentHashMap<>();

  private final Server server;
  private final String address;

  ScriptedServer() {
    try {
      server =
          NettyServerBuilder.forAddress(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0))
              .intercept(new UploadAcceptance())
              .fallbackHandlerRegistry(
                  new HandlerRegistry() {
                    @Override
                    public ServerMethodDefinition<?, ?> lookupMethod(String name, String host) {
                      return methods.get(name);
                    }
                  })
              .build()
              .start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    address = "localhost:" + server.getPort();
  }

  String address() {
    return address;
  }

  <Q, R> void handle(MethodDescriptor<Q, R> method, ServerCallHandler<Q, R> handler) {
    methods.put(method.getFullMethodName(), ServerMethodDefinition.create(method, handler));
  }

  <Q, R> void stream(
      MethodDescriptor<Q, R> method, BiConsumer<Q, ServerCallStreamObserver<R>> script) {
    handle(
        method,
        ServerCalls.asyncServerStreamingCall(
            (request, out) -> script.accept(request, (ServerCallStreamObserver<R>) out)));
  }

  <Q, R> void answer(MethodDescriptor<Q, R> method, Function<Q, R> script) {
    handle(
        method,
        ServerCalls.asyncBidiStreamingCall(
            out -> {
              return new StreamObserver<Q>() {
                private boolean failed;

                @Override
                public void onNext(Q request) {
                  try {
                    out.onNext(script.apply(request));
                  } catch (RuntimeException e) {
                    failed = true;
                    out.onError(e);
                  }
                }

                @Override
                public void onError(Throwable error) {}

                @Override
                public void onCompleted() {
                  if (!failed) {
                    out.onCompleted();
                  }
                }
              };
            }));
  }

  static RuntimeException refusal(ErrorCode code) {
    return ErrorTrailers.toStatus(Failure.of(code, "Scripted %s", code).detail());
  }

  /** Describes a table with one tablet on each node, numbered from 1. */
  static TableDescription table(long id, String... nodes) {
    TableDescription.Builder table =
        TableDescription.newBuilder().setId(id).setName("t").setSchema(SchemaWire.write(SCHEMA));
    for (int i = 0; i < nodes.length; i++) {
      table.addTablets(
          TabletRoute.newBuilder()
              .setId(i + 1)
              .setFirstHash((int) (((long) i << 32) / nodes.length))
              .setLastHash((int) (((i + 1L) << 32) / nodes.length - 1))
              .setNode(nodes[i]));
    }
    return table.build();
  }

  static Batch ids(long... ids) {
    return new Batch(List.of(LongVector.of(ids, ids.length, null)), ids.length);
  }

  @Override
  public void close() {
    try {
      server.shutdownNow().awaitTermination();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
