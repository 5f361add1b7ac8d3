package dev.stoa.cluster.security;

import dev.stoa.cluster.security.UserDirectory.Account;
import dev.stoa.core.error.Failure;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.Names;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Grant;
import dev.stoa.proto.api.LoginResponse;
import dev.stoa.proto.api.Right;
import dev.stoa.proto.control.Claims;
import io.grpc.Context;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Who makes a request. Rights are looked up at each question, so a change of them reaches streams
 * that are already open. Thread-safe.
 */
public final class Caller {
  private static final Context.Key<Caller> KEY = Context.key("stoa-caller");

  /** Every caller while authentication is off. */
  static final Caller ANYONE =
      new Caller(
          Claims.newBuilder()
              .setKind(Claims.Kind.SERVER)
              .setUser("anyone")
              .setExpiresMillis(Long.MAX_VALUE)
              .build(),
          new UserDirectory(name -> Optional.empty()),
          LoginResponse.getDefaultInstance());

  private final Claims claims;
  private final UserDirectory users;
  private final @Nullable LoginResponse login;

  Caller(Claims claims, UserDirectory users, @Nullable LoginResponse login) {
    this.claims = claims;
    this.users = users;
    this.login = login;
  }

  /** Returns the caller of the gRPC call for which this thread works. */
  public static Caller current() {
    Caller caller = KEY.get();
    if (caller == null) {
      throw new IllegalStateException("This thread works for no caller");
    }
    return caller;
  }

  /** Returns a context in which this is the {@link #current} caller. */
  public Context within(Context outer) {
    return outer.withValue(KEY, this);
  }

  public String name() {
    return claims.getUser();
  }

  /** Returns the same user, as a server that goes on working for it sees it. */
  public Caller lasting() {
    Claims.Builder lasting = claims.toBuilder().setExpiresMillis(Long.MAX_VALUE);
    return new Caller(
        (isUser() ? lasting.setKind(Claims.Kind.DELEGATE) : lasting).build(), users, null);
  }

  /** Returns a new token if the caller gave a password. A token never buys another. */
  public Optional<LoginResponse> login() {
    return Optional.ofNullable(login);
  }

  public boolean may(Right right, String table) {
    if (!isUser()) {
      return true;
    }
    Account account = account();
    return includes(account.onAll(), right)
        || includes(account.byTable().getOrDefault(Names.fold(table), Right.NO_RIGHT), right);
  }

  public boolean may(Grant need) {
    return need.hasTable()
        ? may(need.getRight(), need.getTable())
        : !isUser() || includes(account().onAll(), need.getRight());
  }

  /** Returns whether the caller has the admin right on all tables, and so on the cluster. */
  public boolean isAdmin() {
    return !isUser() || account().onAll() == Right.ADMIN;
  }

  /** Fails alike whether or not the table exists. */
  public void require(Right right, String table) {
    if (!may(right, table)) {
      throw lacking(right, "a table named " + ValueText.quote(table));
    }
  }

  public void require(Grant need) {
    if (need.hasTable()) {
      require(need.getRight(), need.getTable());
    } else if (!may(need)) {
      throw lacking(need.getRight(), "all tables");
    }
  }

  /** As {@link #require}, for a table that was found by an id: only its readers learn its name. */
  public void requireUnnamed(Right right, String table) {
    if (!may(right, table)) {
      throw lacking(
          right, may(Right.READ, table) ? "table " + ValueText.quote(table) : "this table");
    }
  }

  public void requireAdmin() {
    require(Grant.newBuilder().setRight(Right.ADMIN).build());
  }

  public void requireServer() {
    if (claims.getKind() != Claims.Kind.SERVER) {
      throw Failure.of(ErrorCode.PERMISSION_DENIED, "Only Stoa's own servers may make this call.");
    }
  }

  /** Fails if the token has expired, its user is gone, or its password has been changed. */
  void requireValid(long nowMillis) {
    if (nowMillis >= claims.getExpiresMillis()) {
      throw Failure.of(ErrorCode.UNAUTHENTICATED, "The token has expired. Log in again.");
    }
    if (isUser()) {
      var unused = account();
    }
  }

  boolean isUser() {
    return claims.getKind() != Claims.Kind.SERVER && claims.getKind() != Claims.Kind.OWNER;
  }

  private Account account() {
    return users
        .find(name())
        .filter(
            account ->
                claims.getKind() == Claims.Kind.DELEGATE
                    || account.password().getSalt().equals(claims.getSalt()))
        .orElseThrow(
            () ->
                Failure.of(
                    ErrorCode.UNAUTHENTICATED,
                    "User '%s' has been removed, or has a new password. Log in again.",
                    name()));
  }

  private Failure lacking(Right right, String object) {
    return Failure.of(
        ErrorCode.PERMISSION_DENIED,
        "User '%s' lacks the %s right on %s. An administrator gives it with `stoa admin user grant`.",
        name(),
        right.name().toLowerCase(Locale.ROOT),
        object);
  }

  private static boolean includes(Right held, Right needed) {
    return held.getNumber() >= needed.getNumber();
  }
}
