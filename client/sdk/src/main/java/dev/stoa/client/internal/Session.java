package dev.stoa.client.internal;

import com.google.common.util.concurrent.ListenableFuture;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoginRequest;
import dev.stoa.proto.api.LoginResponse;
import dev.stoa.proto.api.UsersGrpc;
import dev.stoa.proto.rpc.Authorization;
import io.grpc.CallOptions;
import io.grpc.stub.ClientCalls;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Logs a user in at first use, and again well before each token expires. Thread-safe. */
final class Session implements Credential {
  private static final Duration PATIENCE = Duration.ofSeconds(15);
  private static final long RETRY_MILLIS = 30_000;

  /** Its times are by the wall clock, which unlike the other goes on while a laptop sleeps. */
  private record Token(String header, long renewMillis, long endMillis) {}

  private final Channels channels;
  private final Identity identity;
  private final ReentrantLock loggingIn = new ReentrantLock();
  private volatile @Nullable Token token;

  Session(Channels channels, Identity identity) {
    this.channels = channels;
    this.identity = identity;
  }

  /** One caller renews a token, while the others go on with the old one. */
  @Override
  public String header() {
    Token held = token;
    long now = System.currentTimeMillis();
    if (held != null && now < held.renewMillis()) {
      return held.header();
    }
    if (held == null || now >= held.endMillis()) {
      loggingIn.lock();
    } else if (!loggingIn.tryLock()) {
      return held.header();
    }
    try {
      Token next = renewed(token);
      token = next;
      return next.header();
    } finally {
      loggingIn.unlock();
    }
  }

  @Override
  public void refused() {
    token = null;
  }

  private Token renewed(@Nullable Token held) {
    long now = System.currentTimeMillis();
    if (held != null && now < held.renewMillis()) {
      return held;
    }
    try {
      LoginResponse login = login();
      long life = login.getLifetimeMillis();
      return login.getToken().isEmpty()
          ? new Token("", Long.MAX_VALUE, Long.MAX_VALUE)
          : new Token(Authorization.BEARER + login.getToken(), now + life / 2, now + life / 10 * 9);
    } catch (Failure failure) {
      long later = System.currentTimeMillis();
      if (held == null || later >= held.endMillis() || failure.code() != ErrorCode.UNAVAILABLE) {
        throw failure;
      }
      return new Token(
          held.header(), Math.min(later + RETRY_MILLIS, held.endMillis()), held.endMillis());
    }
  }

  /** Its failure leaves no doubt about the call that waited for it, since that was not sent. */
  private LoginResponse login() {
    Failure last = null;
    for (String coordinator : channels.roster().coordinators()) {
      try {
        return loginAt(coordinator);
      } catch (Failure failure) {
        switch (failure.code()) {
          case UNSUPPORTED -> { // A release without users.
            return LoginResponse.getDefaultInstance();
          }
          case UNAVAILABLE, NOT_LEADER, INTERNAL -> last = failure;
          default -> throw new Failure(failure.detail(), null);
        }
      }
    }
    String reason = Objects.requireNonNull(last).getMessage();
    throw Failure.causedBy(
        new ConnectException(Calls.reason(last)), ErrorCode.UNAVAILABLE, "%s", reason);
  }

  private LoginResponse loginAt(String address) {
    if (!identity.trust().tls() && !isLoopback(Channels.parse(address).getHost())) {
      throw Failure.invalidRequest(
          "A password goes to %s only over TLS. Name the certificates to trust, as in %s.",
          address, Identity.TRUST_VARIABLE);
    }
    ListenableFuture<LoginResponse> call =
        ClientCalls.futureUnaryCall(
            channels.newCall(
                address,
                UsersGrpc.getLoginMethod(),
                CallOptions.DEFAULT,
                Authorization.basic(identity.user(), identity.password())),
            LoginRequest.getDefaultInstance());
    try {
      return call.get(PATIENCE.toMillis(), TimeUnit.MILLISECONDS);
    } catch (ExecutionException e) {
      throw Calls.failure(Objects.requireNonNullElse(e.getCause(), e), address);
    } catch (TimeoutException e) {
      throw Failure.of(ErrorCode.UNAVAILABLE, "%s did not answer a login in time.", address);
    } catch (InterruptedException e) {
      throw Calls.interrupted(e);
    } finally {
      call.cancel(true);
    }
  }

  private static boolean isLoopback(String host) {
    try {
      return Stream.of(InetAddress.getAllByName(host)).allMatch(InetAddress::isLoopbackAddress);
    } catch (UnknownHostException e) {
      throw Failure.causedBy(e, ErrorCode.UNAVAILABLE, "There is no host '%s'.", host);
    }
  }
}
