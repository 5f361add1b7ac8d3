package dev.stoa.client.internal;

import com.google.common.base.Suppliers;
import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.cache.RemovalNotification;
import com.google.common.net.HostAndPort;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.rpc.Trust;
import dev.stoa.proto.rpc.Wire;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ChannelCredentials;
import io.grpc.ClientCall;
import io.grpc.ConnectivityState;
import io.grpc.Context;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.netty.NettyChannelBuilder;
import io.netty.channel.ChannelOption;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One channel for each server in use. Thread-safe. */
final class Channels implements AutoCloseable {
  private static final int MAX_SERVERS = 4096;
  private static final int CONNECT_MILLIS = 3_000;

  private final Roster roster = new Roster(this);

  @GuardedBy("this")
  private final Cache<String, ManagedChannel> open =
      CacheBuilder.newBuilder()
          .concurrencyLevel(1)
          .maximumSize(MAX_SERVERS)
          .removalListener(Channels::retire)
          .build();

  @GuardedBy("this")
  private boolean closed;

  private final DirectLines lines = new DirectLines(this);

  private final Trust trust;
  private final Supplier<ChannelCredentials> transport;
  private final Credential credential;

  Channels(Identity identity) {
    this.trust = identity.trust();
    this.transport = Suppliers.memoize(trust::channelCredentials);
    this.credential = identity.user().isEmpty() ? () -> "" : new Session(this, identity);
  }

  Channels(Trust trust, Credential credential) {
    this.trust = trust;
    this.transport = Suppliers.memoize(trust::channelCredentials);
    this.credential = credential;
  }

  Trust trust() {
    return trust;
  }

  Credential credential() {
    return credential;
  }

  DirectLines lines() {
    return lines;
  }

  Roster roster() {
    return roster;
  }

  /** Parses HOST or HOST:PORT. */
  static HostAndPort parse(String address) {
    try {
      HostAndPort parsed = HostAndPort.fromString(address).withDefaultPort(Wire.DEFAULT_PORT);
      if (parsed.getHost().matches("[\\w.:%-]+")) {
        return parsed;
      }
    } catch (IllegalArgumentException e) {
      throw badAddress(address, e);
    }
    throw badAddress(address, null);
  }

  /**
   * Makes a call that takes no deadline or cancellation from a server call around it. It may first
   * log in, and fails if it cannot.
   */
  <Q, R> ClientCall<Q, R> newCall(
      String address, MethodDescriptor<Q, R> method, CallOptions options) {
    return newCall(address, method, options, credential.header());
  }

  <Q, R> ClientCall<Q, R> newCall(
      String address, MethodDescriptor<Q, R> method, CallOptions options, String authorization) {
    Channel channel = channel(address);
    Context outer = Context.ROOT.attach();
    try {
      return new OutgoingCall<>(channel, method, options, authorization, credential);
    } finally {
      Context.ROOT.detach(outer);
    }
  }

  synchronized void requireOpen() {
    if (closed) {
      throw Failure.of(ErrorCode.CANCELLED, "The client is closed.");
    }
  }

  private synchronized Channel channel(String address) {
    requireOpen();
    ManagedChannel channel = open.getIfPresent(address);
    if (channel == null) {
      channel = connect(address);
      open.put(address, channel);
    } else if (channel.getState(false) == ConnectivityState.TRANSIENT_FAILURE) {
      channel.enterIdle(); // Else it fails calls unsent, through a backoff of up to two minutes.
    }
    return channel;
  }

  private ManagedChannel connect(String address) {
    HostAndPort server = parse(address);
    try {
      return NettyChannelBuilder.forAddress(server.getHost(), server.getPort(), transport.get())
          .directExecutor()
          .disableRetry()
          .withOption(ChannelOption.CONNECT_TIMEOUT_MILLIS, CONNECT_MILLIS)
          .keepAliveTime(Wire.KEEPALIVE_SECONDS, TimeUnit.SECONDS)
          .maxInboundMessageSize(Wire.MAX_MESSAGE_BYTES)
          .maxInboundMetadataSize(Wire.MAX_METADATA_BYTES)
          .build();
    } catch (IllegalArgumentException e) {
      throw badAddress(address, e);
    }
  }

  private static void retire(RemovalNotification<String, ManagedChannel> removed) {
    Objects.requireNonNull(removed.getValue()).shutdown();
  }

  private static Failure badAddress(String address, @Nullable Throwable cause) {
    return Failure.causedBy(
        cause, ErrorCode.INVALID_REQUEST, "'%s' is not an address. Write HOST:PORT.", address);
  }

  /** Ends every call. */
  @Override
  public synchronized void close() {
    closed = true;
    lines.close();
    open.asMap().values().forEach(ManagedChannel::shutdownNow);
    roster.close();
  }
}
