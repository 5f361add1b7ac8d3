package dev.stoa.client.internal;

import com.google.common.collect.ImmutableMap;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.rpc.Trust;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.FileSystemException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * Who a client is, and which servers it believes.
 *
 * @param user empty for a client that does not log in
 */
public record Identity(String user, String password, Trust trust) implements Serializable {
  public static final Identity NONE = new Identity("", "", Trust.PLAINTEXT);

  public static final String USER_VARIABLE = "STOA_USER";
  public static final String PASSWORD_VARIABLE = "STOA_PASSWORD";
  public static final String TRUST_VARIABLE = "STOA_TLS_TRUST";

  /** The variables, by the connectors' settings that take precedence over them. */
  public static final ImmutableMap<String, String> VARIABLES =
      ImmutableMap.of(
          "user", USER_VARIABLE, "password", PASSWORD_VARIABLE, "tls-trust", TRUST_VARIABLE);

  public static Identity fromEnvironment(Map<String, String> environment) {
    return fromSettings(key -> Optional.empty(), environment);
  }

  /** Takes a connector's settings, and for those that it lacks the environment's. */
  public static Identity fromSettings(
      Function<String, Optional<String>> settings, Map<String, String> environment) {
    UnaryOperator<String> value =
        key -> settings.apply(key).orElse(environment.getOrDefault(VARIABLES.get(key), ""));
    return new Identity(
        value.apply("user"), value.apply("password"), parseTrust(value.apply("tls-trust")));
  }

  /** Takes a PEM file's path, "system" for what the JVM trusts, or nothing for no TLS. */
  private static Trust parseTrust(String setting) {
    try {
      return setting.isEmpty()
          ? Trust.PLAINTEXT
          : setting.equals("system") ? Trust.SYSTEM : readTrust(Path.of(setting));
    } catch (InvalidPathException e) {
      throw Failure.causedBy(e, ErrorCode.INVALID_REQUEST, "'%s' is not a path.", setting);
    }
  }

  public static Trust readTrust(Path file) {
    try {
      return Trust.read(file);
    } catch (IOException e) {
      throw Failure.causedBy(
          e,
          ErrorCode.INVALID_REQUEST,
          "Cannot trust the certificates in %s: %s.",
          file,
          e instanceof FileSystemException ? "it is missing or unreadable" : e.getMessage());
    }
  }

  public Identity withLogin(String newUser, String newPassword) {
    return new Identity(newUser, newPassword, trust);
  }

  public Identity withTrust(Trust newTrust) {
    return new Identity(user, password, newTrust);
  }

  @Override
  public String toString() {
    return (user.isEmpty() ? "no user" : user) + (trust.tls() ? " over TLS" : " without TLS");
  }
}
