package dev.stoa.cluster.rpc;

import com.google.common.base.Throwables;
import com.google.common.collect.Iterables;
import com.google.common.net.HostAndPort;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.monitoring.Metrics;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.rpc.UploadAcceptance;
import dev.stoa.proto.rpc.Wire;
import io.grpc.BindableService;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor.MethodType;
import io.grpc.Server;
import io.grpc.ServerCall;
import io.grpc.ServerCallExecutorSupplier;
import io.grpc.ServerServiceDefinition;
import io.grpc.netty.NettyServerBuilder;
import io.grpc.protobuf.services.ProtoReflectionService;
import io.grpc.protobuf.services.ProtoReflectionServiceV1;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A listening gRPC server. Handlers run on its own threads, and may block. */
public final class RpcServer implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(RpcServer.class);

  private static final int KEEPALIVE_TIMEOUT_SECONDS = 60;
  private static final int STOP_SECONDS = 5;

  /** A load's rows cannot be refused. They stay off the heap until one of these is free. */
  private static final int UPLOAD_THREADS =
      Math.max(16, 4 * Runtime.getRuntime().availableProcessors());

  private final Server server;
  private final ExecutorService handlers;
  private final String address;
  private final OpenStreams streams;
  private final Health health;

  private RpcServer(
      Server server, ExecutorService handlers, OpenStreams streams, Health health, String host) {
    this.health = health;
    this.streams = streams;
    this.server = server;
    this.handlers = handlers;
    this.address = HostAndPort.fromParts(host, server.getPort()).toString();
  }

  /** Listens on the configured address. Port 0 picks a free port. */
  public static RpcServer start(
      ClusterConfig config,
      int port,
      AccessCheck access,
      Admission admission,
      Metrics metrics,
      BindableService... services) {

    ExecutorService handlers =
        Executors.newCachedThreadPool(
            new ThreadFactoryBuilder().setDaemon(true).setNameFormat("stoa-rpc-%d").build());
    ThreadPoolExecutor uploaders =
        new ThreadPoolExecutor(
            UPLOAD_THREADS,
            UPLOAD_THREADS,
            1,
            TimeUnit.MINUTES,
            new LinkedBlockingQueue<>(),
            new ThreadFactoryBuilder().setDaemon(true).setNameFormat("stoa-upload-%d").build());
    uploaders.allowCoreThreadTimeOut(true);
    Health health = new Health();
    OpenStreams streams = new OpenStreams();
    NettyServerBuilder builder =
        NettyServerBuilder.forAddress(new InetSocketAddress(config.bindAddress(), port))
            .executor(handlers)
            .callExecutor(forUploads(uploaders))
            .addStreamTracerFactory(admission)
            .intercept(new UploadAcceptance())
            .intercept(streams)
            .intercept(access)
            .intercept(admission)
            .intercept(new CallTimes(metrics))
            .maxInboundMessageSize(Wire.MAX_MESSAGE_BYTES)
            .maxInboundMetadataSize(Wire.MAX_METADATA_BYTES)
            .permitKeepAliveTime(Wire.KEEPALIVE_SECONDS / 2, TimeUnit.SECONDS)
            .permitKeepAliveWithoutCalls(true)
            // Frees the scans and loads of a client that vanished without closing its socket.
            .keepAliveTime(KEEPALIVE_TIMEOUT_SECONDS, TimeUnit.SECONDS)
            .keepAliveTimeout(KEEPALIVE_TIMEOUT_SECONDS, TimeUnit.SECONDS);
    config.security().grpcTls().ifPresent(builder::sslContext);
    for (BindableService service : Iterables.concat(List.of(services), standardServices(health))) {
      ServerServiceDefinition definition = service.bindService();
      definition.getServiceDescriptor().getMethods().forEach(access.rules()::requireRule);
      builder.addService(definition);
    }
    try {
      return new RpcServer(
          builder.build().start(), handlers, streams, health, config.advertisedHost());
    } catch (IOException e) {
      handlers.shutdown();
      throw cannotListen(config.bindAddress().getHostAddress(), port, e);
    }
  }

  @SuppressWarnings("deprecation") // Many clients know only the older version of reflection.
  private static List<BindableService> standardServices(Health health) {
    return List.of(
        health, ProtoReflectionServiceV1.newInstance(), ProtoReflectionService.newInstance());
  }

  private static ServerCallExecutorSupplier forUploads(Executor uploaders) {
    return new ServerCallExecutorSupplier() {
      @Override
      public <Q, A> @Nullable Executor getExecutor(ServerCall<Q, A> call, Metadata headers) {
        return call.getMethodDescriptor().getType() == MethodType.CLIENT_STREAMING
            ? uploaders
            : null;
      }
    };
  }

  /** Returns the failure for a port that could not be bound. */
  public static Failure cannotListen(String host, int port, IOException error) {
    return Failure.causedBy(
        error,
        ErrorCode.UNAVAILABLE,
        "Cannot listen on %s: %s. Choose another port with --port.",
        HostAndPort.fromParts(host, port),
        Throwables.getRootCause(error).getMessage());
  }

  /** Returns the HOST:PORT by which others reach this server. */
  public String address() {
    return address;
  }

  public Health health() {
    return health;
  }

  public OpenStreams streams() {
    return streams;
  }

  /** Stops listening and cancels the calls that are still open. */
  @Override
  public void close() {
    health.close();
    server.shutdownNow();
    try {
      if (!server.awaitTermination(STOP_SECONDS, TimeUnit.SECONDS)) {
        log.warn("The server at {} is slow to stop", address);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    handlers.shutdown();
  }
}
