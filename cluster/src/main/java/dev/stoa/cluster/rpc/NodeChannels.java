package dev.stoa.cluster.rpc;

import com.google.common.net.HostAndPort;
import com.google.common.util.concurrent.FutureCallback;
import com.google.common.util.concurrent.Futures;
import com.google.common.util.concurrent.ListenableFuture;
import com.google.common.util.concurrent.MoreExecutors;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.cluster.config.SecurityConfig;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ErrorDetail;
import dev.stoa.proto.control.NodeControlGrpc;
import dev.stoa.proto.control.NodeControlGrpc.NodeControlFutureStub;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.rpc.Authorization;
import dev.stoa.proto.rpc.ErrorTrailers;
import dev.stoa.proto.rpc.Trust;
import dev.stoa.proto.rpc.Wire;
import io.grpc.Context;
import io.grpc.ManagedChannel;
import io.grpc.StatusRuntimeException;
import io.grpc.netty.NettyChannelBuilder;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A server's connections to the live nodes. Each incarnation gets a new channel, so that a node
 * that is back never waits out the old channel's backoff. Thread-safe.
 */
public final class NodeChannels implements AutoCloseable {
  private static final int KEEPALIVE_TIMEOUT_SECONDS = 30;

  @GuardedBy("this")
  private final Map<NodeRecord, ManagedChannel> channels = new HashMap<>();

  @GuardedBy("this")
  private boolean closed;

  private final Trust trust;
  private final Supplier<String> authorization;

  public NodeChannels(SecurityConfig security) {
    this.trust = security.trust();
    this.authorization = security.serverAuthorization();
  }

  /** Follows the live nodes. Calls to a node that has gone fail at once. */
  public synchronized void setLiveNodes(Collection<NodeRecord> nodes) {
    if (closed) {
      return;
    }
    for (NodeRecord node : List.copyOf(channels.keySet())) {
      if (!nodes.contains(node)) {
        channels.remove(node).shutdownNow();
      }
    }
    for (NodeRecord node : nodes) {
      channels.computeIfAbsent(node, this::connect);
    }
  }

  /** Starts a call in the current gRPC context. The result fails only with a {@link Failure}. */
  public <T> CompletableFuture<T> call(
      NodeRecord node,
      Duration timeout,
      Function<NodeControlFutureStub, ListenableFuture<T>> method) {
    return start(
        node,
        channel -> method.apply(NodeControlGrpc.newFutureStub(channel).withDeadlineAfter(timeout)));
  }

  /** Returns all the results, or fails as soon as any call does. */
  public static <K, V> Map<K, V> awaitAll(Map<K, CompletableFuture<V>> calls) {
    CompletableFuture<Void> all =
        CompletableFuture.allOf(calls.values().toArray(CompletableFuture<?>[]::new));
    for (CompletableFuture<V> call : calls.values()) {
      var unused =
          call.handle((result, error) -> error != null && all.completeExceptionally(error));
    }
    try {
      all.join();
    } catch (CompletionException e) {
      throw Calls.toFailure(e);
    }
    Map<K, V> results = new HashMap<>();
    calls.forEach((key, call) -> results.put(key, call.join()));
    return results;
  }

  /** As {@link #call}, for any service. */
  <T> CompletableFuture<T> start(
      NodeRecord node, Function<ManagedChannel, ListenableFuture<T>> method) {
    ManagedChannel channel = find(node);
    if (channel == null) {
      return CompletableFuture.failedFuture(gone(node));
    }
    CompletableFuture<T> result = new CompletableFuture<>();
    Context caller = Context.current();
    Futures.addCallback(
        method.apply(channel),
        new FutureCallback<T>() {
          @Override
          public void onSuccess(T response) {
            result.complete(response);
          }

          @Override
          public void onFailure(Throwable error) {
            result.completeExceptionally(failure(node, caller, error));
          }
        },
        MoreExecutors.directExecutor());
    return result;
  }

  /** Reads a stream to its end on this thread. The call ends if the reader throws. */
  <T> void read(NodeRecord node, Function<ManagedChannel, Iterator<T>> method, Consumer<T> reader) {
    ManagedChannel channel = find(node);
    if (channel == null) {
      throw gone(node);
    }
    Context caller = Context.current();
    try (Context.CancellableContext call = caller.withCancellation()) {
      call.run(() -> method.apply(channel).forEachRemaining(reader));
    } catch (StatusRuntimeException e) {
      throw failure(node, caller, e);
    }
  }

  private static Failure gone(NodeRecord node) {
    return Failure.of(ErrorCode.UNAVAILABLE, "Node %s has left the cluster.", node.getAddress());
  }

  private static Failure failure(NodeRecord node, Context caller, Throwable error) {
    ErrorDetail detail = ErrorTrailers.fromStatus(error, node.getAddress());
    if (detail.getCode() == ErrorCode.CANCELLED
        && !caller.isCancelled()
        && !ErrorTrailers.isFromServer(error)) {
      // It is the node that is stopping.
      detail = detail.toBuilder().setCode(ErrorCode.UNAVAILABLE).build();
    }
    return new Failure(detail, error);
  }

  @Override
  public synchronized void close() {
    setLiveNodes(List.of());
    closed = true;
  }

  private synchronized @Nullable ManagedChannel find(NodeRecord node) {
    return channels.get(node);
  }

  private ManagedChannel connect(NodeRecord node) {
    HostAndPort address = HostAndPort.fromString(node.getAddress());
    return NettyChannelBuilder.forAddress(
            address.getHost(), address.getPort(), trust.channelCredentials())
        .intercept(Authorization.adding(authorization))
        .proxyDetector(target -> null)
        .maxInboundMessageSize(Wire.MAX_MESSAGE_BYTES)
        .maxInboundMetadataSize(Wire.MAX_METADATA_BYTES)
        .keepAliveTime(Wire.KEEPALIVE_SECONDS, TimeUnit.SECONDS)
        .keepAliveTimeout(KEEPALIVE_TIMEOUT_SECONDS, TimeUnit.SECONDS)
        .build();
  }
}
