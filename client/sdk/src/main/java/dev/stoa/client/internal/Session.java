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
import java.util.concurrent.atomic.AtomicBoolean;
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
  private final AtomicBoolean renewing = new AtomicBoolean();
  private volatile @Nullable Token token;

  Session(Channels channels, Identity identity) {
    this.channels = channels;
    this.identity = identity;
  }

  /** Waits only if there is no token that holds, since the caller may be one of gRPC's threads. */
  @Override
  public String header() {
    Token held = token;
    long now = System.currentTimeMillis();
    if (held == null || now >= held.endMillis()) {
      return awaitToken().header();
    }
    if (now >= held.renewMillis() && renewing.compareAndSet(false, true)) {
      Thread renewal = new Thread(() -> renew(held), "stoa-login");
      renewal.setDaemon(true);
      renewal.start();
    }
    return held.header();
  }

  @Override
  public void refused() {
    token = null;
  }

  private synchronized Token awaitToken() {
    Token held = token;
    if (held == null || System.currentTimeMillis() >= held.endMillis()) {
      held = newToken();
      token = held;
    }
    return held;
  }

  private void renew(Token held) {
    try {
      token = newToken();
    } catch (Failure harmless) { // If it lasts, the login after the token's end reports it.
      token = new Token(held.header(), System.currentTimeMillis() + RETRY_MILLIS, held.endMillis());
    } finally {
      renewing.set(false);
    }
  }

  private Token newToken() {
    long now = System.currentTimeMillis();
    LoginResponse login = login();
    long life = login.getLifetimeMillis();
    return login.getToken().isEmpty()
        ? new Token("", Long.MAX_VALUE, Long.MAX_VALUE)
        : new Token(Authorization.BEARER + login.getToken(), now + life / 2, now + life / 10 * 9);
  }

  /** Its failure leaves no doubt about the call that waited for it, since that was not sent. */
  private LoginResponse login() {
    Backoff backoff = new Backoff();
    while (true) {
      Failure last = null;
      boolean worthWaiting = false;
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
          worthWaiting |= failure.code() == ErrorCode.NOT_LEADER || failure.detail().getBusy();
        }
      }
      if (!worthWaiting || backoff.hasWaited(Backoff.FAILOVER)) {
        String reason = Objects.requireNonNull(last).getMessage();
        throw Failure.causedBy(
            new ConnectException(Calls.reason(last)), ErrorCode.UNAVAILABLE, "%s", reason);
      }
      backoff.pause();
    }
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
