package dev.stoa.cluster.hdfs;

import static dev.stoa.cluster.config.KerberosAccount.KEYTAB;
import static dev.stoa.cluster.config.KerberosAccount.PRINCIPAL;

import com.google.common.base.Throwables;
import com.google.common.net.InetAddresses;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.cluster.config.KerberosAccount;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.security.SecurityUtil;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.security.authentication.util.KerberosUtil;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Logs this process in from a keytab, and keeps its ticket fresh until it ends. Hadoop has one
 * login for a JVM, which all its file systems then use.
 */
final class KerberosLogin {
  private static final Logger log = LoggerFactory.getLogger(KerberosLogin.class);

  /** A check asks the KDC only once four fifths of the ticket's life have passed. */
  private static final Duration BETWEEN_CHECKS = Duration.ofSeconds(1);

  @GuardedBy("KerberosLogin.class")
  private static @Nullable KerberosAccount loggedIn;

  private KerberosLogin() {}

  /** Logs in, unless this process has already. */
  static synchronized void ensure(KerberosAccount account, String host, Configuration hadoop) {
    if (loggedIn == null) {
      keepFresh(logIn(account, host, hadoop));
      loggedIn = account;
    } else if (!loggedIn.equals(account)) {
      throw Failure.invalidRequest(
          "This process is logged in as %s, and cannot also be %s.",
          loggedIn.principal(), account.principal());
    }
  }

  /** Returns the next step if a call failed for want of a login. Hadoop tells that only in text. */
  static Optional<String> adviceOn(IOException error) {
    String text =
        Throwables.getCausalChain(error).stream().map(Throwable::toString).toList().toString();
    if (text.contains("SIMPLE authentication is not enabled")) {
      return Optional.of("HDFS needs Kerberos. Set '%s' and '%s'.".formatted(PRINCIPAL, KEYTAB));
    }
    if (text.contains("fall back to SIMPLE auth")) {
      return Optional.of(
          "HDFS has no Kerberos. Remove '%s' and '%s'.".formatted(PRINCIPAL, KEYTAB));
    }

    return text.contains("SaslException") || text.contains("KerberosAuthException")
        ? Optional.of("Check HADOOP_CONF_DIR, the KDC, the clocks and the keytab.")
        : Optional.empty();
  }

  private static UserGroupInformation logIn(
      KerberosAccount account, String host, Configuration hadoop) {
    String principal = account.principal();
    try {
      // Given no name, Hadoop takes this machine's own.
      principal =
          SecurityUtil.getServerPrincipal(principal, InetAddresses.isInetAddress(host) ? "" : host);
      checkKeytab(account.keytab(), principal);
      SecurityUtil.setAuthenticationMethod(
          UserGroupInformation.AuthenticationMethod.KERBEROS, hadoop);
      UserGroupInformation.setConfiguration(hadoop);
      UserGroupInformation.loginUserFromKeytab(principal, account.keytab().toString());
      log.info("Logged in to Kerberos as {}", principal);
      return UserGroupInformation.getLoginUser();
    } catch (IOException | IllegalArgumentException e) {
      throw Failure.causedBy(
          e,
          ErrorCode.UNAVAILABLE,
          "Cannot log in to Kerberos as %s: %s. Check krb5.conf, the KDC, and that %s is current.",
          principal,
          HdfsFileStore.firstLine(e),
          account.keytab());
    }
  }

  /** Java's own message for each of these is that it cannot obtain a password. */
  private static void checkKeytab(Path keytab, String principal) {
    if (!Files.isRegularFile(keytab) || !Files.isReadable(keytab)) {
      throw Failure.invalidRequest(
          "The keytab %s does not exist, or the user %s may not read it. Check '%s'.",
          keytab, System.getProperty("user.name"), KEYTAB);
    }
    List<String> principals;
    try {
      principals =
          List.of(KerberosUtil.getPrincipalNames(keytab.toString(), Pattern.compile(".*")));
    } catch (IOException | RuntimeException e) {
      throw Failure.causedBy(
          e, ErrorCode.INVALID_REQUEST, "%s is not a keytab. Check '%s'.", keytab, KEYTAB);
    }
    if (!principals.contains(principal)) {
      throw Failure.invalidRequest(
          "The keytab %s has no key for %s, only for %s. Check '%s'.",
          keytab, principal, principals, PRINCIPAL);
    }
  }

  /** Hadoop's own thread for this ends for good if the KDC is away when it first asks. */
  private static void keepFresh(UserGroupInformation user) {
    var unused =
        Executors.newSingleThreadScheduledExecutor(
                new ThreadFactoryBuilder().setNameFormat("stoa-kerberos").setDaemon(true).build())
            .scheduleWithFixedDelay(
                () -> renew(user), 0, BETWEEN_CHECKS.toMillis(), TimeUnit.MILLISECONDS);
  }

  private static void renew(UserGroupInformation user) {
    try {
      user.checkTGTAndReloginFromKeytab();
    } catch (IOException | RuntimeException e) {
      log.error(
          "Cannot renew the Kerberos ticket of {}, and will try again: {}",
          user.getUserName(),
          HdfsFileStore.firstLine(e));
    }
  }
}
