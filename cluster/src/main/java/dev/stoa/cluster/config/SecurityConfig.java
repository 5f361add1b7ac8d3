package dev.stoa.cluster.config;

import dev.stoa.cluster.keys.Secret;
import dev.stoa.cluster.keys.ServerCertificate;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.Claims;
import dev.stoa.proto.rpc.Trust;
import io.netty.handler.ssl.JdkSslContext;
import io.netty.handler.ssl.SslContext;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** The checked {@code security.} keys, with what their files hold. */
public final class SecurityConfig {
  public static final String SECRET_FILE = "security.secret-file";
  public static final String TOKEN_LIFETIME = "security.token-lifetime";
  public static final String PASSWORD_ROUNDS = "security.password-rounds";
  public static final String TLS_CERTIFICATE = "security.tls-certificate";
  public static final String TLS_KEY = "security.tls-key";
  public static final String TLS_TRUST = "security.tls-trust";

  public static final int DEFAULT_PASSWORD_ROUNDS = 600_000;

  private static final int MAX_PASSWORD_ROUNDS = 100_000_000;
  private static final int MIN_SECRET_CHARACTERS = 32;

  private interface Loader<T> {
    T load(Path file) throws IOException;
  }

  private final @Nullable Secret secret;
  private final Duration tokenLifetime;
  private final int passwordRounds;
  private final @Nullable JdkSslContext tls;
  private final Trust trust;
  private final String trustFile;

  SecurityConfig(Settings settings) {
    secret = load(settings, SECRET_FILE, SecurityConfig::readSecret).orElse(null);
    tokenLifetime = settings.longDuration(TOKEN_LIFETIME, Duration.ofHours(12));
    passwordRounds = settings.count(PASSWORD_ROUNDS, DEFAULT_PASSWORD_ROUNDS, MAX_PASSWORD_ROUNDS);
    Optional<Trust> own = load(settings, TLS_CERTIFICATE, Trust::read);
    Optional<Trust> given = load(settings, TLS_TRUST, Trust::read);
    trustFile = settings.text(given.isPresent() ? TLS_TRUST : TLS_CERTIFICATE, "");
    if (own.isPresent() || given.isPresent() || !settings.text(TLS_KEY, "").isEmpty()) {
      if (own.isEmpty()) {
        throw missing(TLS_CERTIFICATE, "this server's certificate");
      }
      Path chain = Path.of(settings.text(TLS_CERTIFICATE, ""));
      tls =
          load(settings, TLS_KEY, key -> serverContext(chain, key))
              .orElseThrow(() -> missing(TLS_KEY, "the certificate's private key"));
      trust = given.orElse(own.get());
    } else {
      tls = null;
      trust = Trust.PLAINTEXT;
    }
  }

  /** Returns the cluster's secret if authentication is on. */
  public Optional<Secret> secret() {
    return Optional.ofNullable(secret);
  }

  public Duration tokenLifetime() {
    return tokenLifetime;
  }

  public int passwordRounds() {
    return passwordRounds;
  }

  /** Returns the context for a server's listeners if TLS is on. */
  public Optional<SSLContext> tls() {
    return Optional.ofNullable(tls).map(JdkSslContext::context);
  }

  /** As {@link #tls}, for gRPC. */
  public Optional<SslContext> grpcTls() {
    return Optional.ofNullable(tls);
  }

  /** Returns how a server connects to the others. */
  public Trust trust() {
    return trust;
  }

  /** Returns the file that {@link #trust} came from, or nothing without TLS. */
  public String trustFile() {
    return trustFile;
  }

  /** Returns the header by which the others know a server. It is empty without authentication. */
  public Supplier<String> serverAuthorization() {
    return secret == null ? () -> "" : secret.authorization(Claims.Kind.SERVER, "(server)");
  }

  /** Fails unless it is safe to listen on an address, or the operator has said to all the same. */
  void checkExposure(InetAddress address, boolean insecure) {
    if (address.isLoopbackAddress()) {
      return;
    }
    if (secret == null && !insecure) {
      throw Failure.invalidRequest(
          "Without authentication, anyone who can reach %s could read and delete all data. Set '%s' and the TLS keys, bind to loopback, or pass --insecure.",
          address.getHostAddress(), SECRET_FILE);
    }
    if (secret != null && tls == null) {
      throw Failure.invalidRequest(
          "Without TLS, passwords would reach %s in the clear. Set '%s' and '%s'.",
          address.getHostAddress(), TLS_CERTIFICATE, TLS_KEY);
    }
  }

  private static Failure missing(String key, String content) {
    return Failure.invalidRequest(
        "The key '%s' is missing, and TLS needs it. Set it to a PEM file with %s.", key, content);
  }

  private static <T> Optional<T> load(Settings settings, String key, Loader<T> loader) {
    String file = settings.text(key, "");
    try {
      return file.isEmpty() ? Optional.empty() : Optional.of(loader.load(Path.of(file)));
    } catch (IOException | IllegalArgumentException e) {
      throw Failure.causedBy(
          e, ErrorCode.INVALID_REQUEST, "The key '%s' names %s, but %s.", key, file, reason(e));
    }
  }

  private static @Nullable String reason(Exception e) {
    if (e instanceof NoSuchFileException) {
      return "there is no such file";
    }
    return e instanceof FileSystemException ? "this user cannot read it" : e.getMessage();
  }

  private static Secret readSecret(Path file) throws IOException {
    requirePrivate(file);
    String text = Files.readString(file).strip();
    if (text.length() < MIN_SECRET_CHARACTERS) {
      throw new IOException(
          "it holds fewer than 32 characters. Fill it from `openssl rand -base64 32`");
    }
    return new Secret(text);
  }

  private static JdkSslContext serverContext(Path chain, Path key) throws IOException {
    requirePrivate(key);
    return ServerCertificate.read(chain, key);
  }

  private static void requirePrivate(Path file) throws IOException {
    if (Files.getPosixFilePermissions(file).contains(PosixFilePermission.OTHERS_READ)) {
      throw new IOException("every user of this machine may read it. Run `chmod o-r` on it");
    }
  }
}
