package dev.stoa.client;

import dev.stoa.client.internal.Identity;
import dev.stoa.proto.rpc.Trust;
import java.nio.file.Path;

/** Who a client logs in as, and whether it uses TLS. Immutable. Its text never has the password. */
public final class Credentials {
  private final Identity identity;

  private Credentials(Identity identity) {
    this.identity = identity;
  }

  /** Returns no login and no TLS. */
  public static Credentials none() {
    return new Credentials(Identity.NONE);
  }

  /**
   * Reads {@code STOA_USER}, {@code STOA_PASSWORD} and {@code STOA_TLS_TRUST}, as the commands do.
   * The last names a PEM file, or is {@code system}. Each may be unset.
   */
  public static Credentials fromEnvironment() {
    return new Credentials(Errors.call(() -> Identity.fromEnvironment(System.getenv())));
  }

  /** Returns a user's, without TLS. The client sends a password so only to its own machine. */
  public static Credentials of(String user, String password) {
    return new Credentials(Identity.NONE.withLogin(user, password));
  }

  /** Returns these with TLS, trusting the authorities that the JVM does. */
  public Credentials withTls() {
    return new Credentials(identity.withTrust(Trust.SYSTEM));
  }

  /** Returns these with TLS, trusting only the certificates in a PEM file. */
  public Credentials withTls(Path trustedCertificates) {
    return new Credentials(
        identity.withTrust(Errors.call(() -> Identity.readTrust(trustedCertificates))));
  }

  Identity identity() {
    return identity;
  }

  @Override
  public String toString() {
    return identity.toString();
  }
}
