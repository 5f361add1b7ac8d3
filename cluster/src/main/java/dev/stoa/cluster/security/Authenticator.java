package dev.stoa.cluster.security;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.base.Ticker;
import com.google.protobuf.ByteString;
import dev.stoa.cluster.config.SecurityConfig;
import dev.stoa.cluster.keys.Secret;
import dev.stoa.cluster.security.UserDirectory.Account;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoginResponse;
import dev.stoa.proto.control.Claims;
import dev.stoa.proto.format.PasswordHash;
import dev.stoa.proto.rpc.Authorization;
import java.nio.charset.StandardCharsets;
import java.time.Clock;
import java.time.Duration;
import java.util.Base64;
import java.util.Optional;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Turns credentials into a {@link Caller}, for every port of one server. Thread-safe. */
public final class Authenticator {
  private static final Duration GUESS_MEMORY = Duration.ofMinutes(15);
  private static final int MAX_GUESSES = 10_000;

  /** A password, by its fingerprint, as given for a user who then had some salt. */
  private record Guess(String user, ByteString salt, ByteString fingerprint) {}

  private final @Nullable Secret secret;
  private final Duration tokenLifetime;
  private final UserDirectory users;
  private final Passwords passwords;

  /** Keeps timing from telling which users exist. */
  private final PasswordHash nobodys;

  private final Clock clock;
  private final LoginThrottle throttle = new LoginThrottle(Ticker.systemTicker());
  private final LongAdder failedLogins = new LongAdder();

  /** Whether each was right, which spares each command and each scrape the slow hash. */
  private final Cache<Guess, Boolean> verdicts =
      Caffeine.newBuilder().expireAfterAccess(GUESS_MEMORY).maximumSize(MAX_GUESSES).build();

  Authenticator(
      @Nullable Secret secret,
      Duration tokenLifetime,
      int passwordRounds,
      UserDirectory users,
      Clock clock) {
    this.passwords = new Passwords(passwordRounds);
    this.nobodys = passwords.nobodys();
    this.secret = secret;
    this.tokenLifetime = tokenLifetime;
    this.users = users;
    this.clock = clock;
  }

  /** {@code whenCutOff} is the code that sends a client to another server of this kind. */
  public static Authenticator of(
      SecurityConfig config, ZooKeeperClient zooKeeper, ErrorCode whenCutOff, Clock clock) {
    return new Authenticator(
        config.secret().orElse(null),
        config.tokenLifetime(),
        config.passwordRounds(),
        UserDirectory.in(zooKeeper, whenCutOff),
        clock);
  }

  /** Returns one that lets everyone do everything. */
  public static Authenticator off() {
    return new Authenticator(
        null,
        Duration.ZERO,
        SecurityConfig.DEFAULT_PASSWORD_ROUNDS,
        new UserDirectory(name -> Optional.empty()),
        Clock.systemUTC());
  }

  public boolean isOn() {
    return secret != null;
  }

  /** Takes the value of the header {@code authorization}. Fails with UNAUTHENTICATED. */
  public Caller authenticate(@Nullable String authorization, String peerHost) {
    if (secret == null) {
      return Caller.ANYONE;
    }
    if (authorization != null && startsWith(authorization, Authorization.BEARER)) {
      Claims claims =
          secret
              .verify(authorization.substring(Authorization.BEARER.length()))
              .orElseThrow(
                  () ->
                      refusal(
                          "The token is not one of this cluster's. Log in again; and check that all servers have the same secret."));
      Caller caller = new Caller(claims, users, null);
      recheck(caller);
      return caller;
    }
    if (authorization != null && startsWith(authorization, Authorization.BASIC)) {
      String pair = decode(authorization.substring(Authorization.BASIC.length()));
      int colon = pair.indexOf(':');
      if (colon >= 0) {
        return byPassword(secret, pair.substring(0, colon), pair.substring(colon + 1), peerHost);
      }
    }
    throw refusal(
        "This cluster needs a login. Give a user and a password, as in STOA_USER and STOA_PASSWORD.");
  }

  /** Returns a token, or an empty answer if authentication is off. */
  public LoginResponse login(String user, String password, String peerHost) {
    Caller caller = secret == null ? Caller.ANYONE : byPassword(secret, user, password, peerHost);
    return caller.login().orElseThrow();
  }

  /** Fails if a caller's credentials no longer hold. It is for each request of a lasting stream. */
  public void recheck(Caller caller) {
    if (secret != null) {
      caller.requireValid(clock.millis());
    }
  }

  /** Returns the header with which this server makes calls on a caller's behalf. */
  public Supplier<String> actingAs(Caller caller) {
    return secret == null
        ? () -> ""
        : secret.authorization(
            caller.isUser() ? Claims.Kind.DELEGATE : Claims.Kind.OWNER, caller.name());
  }

  /** Returns whether a caller's user has been removed since. */
  public boolean isGone(Caller caller) {
    return caller.isUser() && users.find(caller.name()).isEmpty();
  }

  public Passwords passwords() {
    return passwords;
  }

  public long failedLogins() {
    return failedLogins.sum();
  }

  private Caller byPassword(Secret secret, String user, String password, String peerHost) {
    String name = UserDirectory.normalize(user).orElse("");
    Claims claims =
        throttle
            .inTurn(peerHost, () -> check(secret, name, password, peerHost))
            .orElseThrow(() -> refusal("The user or the password is wrong."))
            .setUser(name)
            .setExpiresMillis(clock.millis() + tokenLifetime.toMillis())
            .build();
    return new Caller(
        claims,
        users,
        LoginResponse.newBuilder()
            .setToken(secret.sign(claims))
            .setLifetimeMillis(tokenLifetime.toMillis())
            .build());
  }

  private Optional<Claims.Builder> check(
      Secret secret, String name, String password, String peerHost) {
    boolean owner = name.equals(UserDirectory.OWNER);
    Optional<Account> account = owner || name.isEmpty() ? Optional.empty() : users.find(name);
    PasswordHash stored = account.map(Account::password).orElse(nobodys);
    Guess guess =
        new Guess(name, stored.getSalt(), ByteString.copyFrom(secret.fingerprint(password)));
    Boolean known = verdicts.getIfPresent(guess);
    // A client that repeats an old password is slowed by itself, and does not lock its user out.
    return throttle.attempt(
        Boolean.FALSE.equals(known) ? guess : name,
        peerHost,
        () -> {
          boolean right =
              known != null
                  ? known
                  : owner ? secret.is(password) : Passwords.matches(password, stored);
          verdicts.put(guess, right);
          if (right) {
            return Optional.of(
                owner
                    ? Claims.newBuilder().setKind(Claims.Kind.OWNER)
                    : Claims.newBuilder().setSalt(stored.getSalt()));
          }
          failedLogins.increment();
          // An unknown name may be a password, typed in the wrong place.
          Audit.failedLogin(owner || account.isPresent() ? name : "(unknown)", peerHost);
          return Optional.empty();
        });
  }

  private static boolean startsWith(String header, String scheme) {
    return header.regionMatches(true, 0, scheme, 0, scheme.length());
  }

  private static String decode(String base64) {
    try {
      return new String(Base64.getDecoder().decode(base64), StandardCharsets.UTF_8);
    } catch (IllegalArgumentException malformed) {
      return "";
    }
  }

  private static Failure refusal(String message) {
    return Failure.of(ErrorCode.UNAUTHENTICATED, "%s", message);
  }
}
