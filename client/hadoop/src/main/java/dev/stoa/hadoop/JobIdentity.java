package dev.stoa.hadoop;

import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Identity;
import dev.stoa.proto.rpc.Trust;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.mapreduce.JobContext;
import org.apache.hadoop.security.Credentials;

/**
 * Who a job is to Stoa. The submitter's identity travels among the job's secrets, which unlike its
 * configuration are not shown on Hadoop's pages or kept in its history.
 */
final class JobIdentity {
  private static final Text USER = new Text("stoa.user");
  private static final Text PASSWORD = new Text("stoa.password");

  /** Present with TLS. */
  private static final Text CERTIFICATES = new Text("stoa.certificates");

  private JobIdentity() {}

  /** The first connection is the submitter's, and leaves its identity for the tasks. */
  static Connection connect(JobContext job) {
    Configuration settings = job.getConfiguration();
    String address = Settings.require(settings, Settings.ADDRESS);
    Credentials secrets = job.getCredentials();
    if (secrets != null && secrets.getSecretKey(USER) != null) {
      return Connection.open(address, read(secrets));
    }
    Identity identity = Identity.fromSettings(key -> setting(settings, key), System.getenv());
    if (secrets != null) {
      store(secrets, identity);
    }
    return Connection.open(address, identity);
  }

  static void store(Credentials secrets, Identity identity) {
    secrets.addSecretKey(PASSWORD, identity.password().getBytes(StandardCharsets.UTF_8));
    if (identity.trust().tls()) {
      secrets.addSecretKey(
          CERTIFICATES, identity.trust().certificates().getBytes(StandardCharsets.UTF_8));
    }
    secrets.addSecretKey(USER, identity.user().getBytes(StandardCharsets.UTF_8));
  }

  /** Takes one of the keys of {@link Identity#VARIABLES}. */
  static Optional<String> setting(Configuration settings, String key) {
    try {
      char[] provided =
          key.equals("password")
              ? settings.getPasswordFromCredentialProviders(PASSWORD.toString())
              : null;
      return provided != null
          ? Optional.of(new String(provided))
          : Settings.find(settings, "stoa." + key);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Identity read(Credentials secrets) {
    return new Identity(
        text(secrets, USER),
        text(secrets, PASSWORD),
        secrets.getSecretKey(CERTIFICATES) == null
            ? Trust.PLAINTEXT
            : new Trust(true, text(secrets, CERTIFICATES)));
  }

  private static String text(Credentials secrets, Text name) {
    return new String(secrets.getSecretKey(name), StandardCharsets.UTF_8);
  }
}
