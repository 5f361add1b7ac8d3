package dev.stoa.cluster.config;

import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Optional;

/**
 * Who a server is to a secured HDFS.
 *
 * @param principal may have {@code _HOST} as its second component
 */
public record KerberosAccount(String principal, Path keytab) {
  public static final String PRINCIPAL = "kerberos.principal";
  public static final String KEYTAB = "kerberos.keytab";

  /** Needs both keys or neither. */
  static Optional<KerberosAccount> parse(Settings settings) {
    if ((settings.text(PRINCIPAL, "") + settings.text(KEYTAB, "")).isEmpty()) {
      return Optional.empty();
    }
    String expected = "a name with its realm, such as stoa/_HOST@EXAMPLE.COM";
    String principal = settings.required(PRINCIPAL, expected);
    // Hadoop replaces _HOST only in a name that has a realm.
    if (!principal.matches("[^/@\\s]+(/[^/@\\s]+)?@[^/@\\s]+")) {
      throw settings.badValue(PRINCIPAL, expected);
    }
    expected = "the file that holds the keys of " + principal;
    try {
      Path keytab = Path.of(settings.required(KEYTAB, expected));
      return Optional.of(new KerberosAccount(principal, keytab.toAbsolutePath()));
    } catch (InvalidPathException e) {
      throw settings.badValue(KEYTAB, expected);
    }
  }
}
