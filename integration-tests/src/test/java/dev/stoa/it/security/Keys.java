package dev.stoa.it.security;

import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.config.SecurityConfig;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.Date;
import java.util.Map;
import java.util.UUID;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;

/** A new secret, and a new self-signed certificate for 127.0.0.1, in files. */
public record Keys(String secret, Path secretFile, Path certificate, Path key) {
  public static Keys create() {
    try {
      Path folder =
          Files.createTempDirectory(Files.createDirectories(Path.of("target")), "keys-")
              .toAbsolutePath();
      KeyPair pair = KeyPairGenerator.getInstance("EC").generateKeyPair();
      String secret = UUID.randomUUID().toString();
      return new Keys(
          secret,
          write(folder.resolve("secret"), secret + "\n"),
          write(folder.resolve("server.crt"), pem("CERTIFICATE", certify(pair))),
          write(folder.resolve("server.key"), pem("PRIVATE KEY", pair.getPrivate().getEncoded())));
    } catch (IOException | GeneralSecurityException | OperatorCreationException e) {
      throw new AssertionError(e);
    }
  }

  public Map<String, String> settings() {
    return Map.of(
        SecurityConfig.SECRET_FILE, secretFile.toString(),
        SecurityConfig.PASSWORD_ROUNDS, "1000", // Hashing is far slower in the tests' JVMs.
        SecurityConfig.TLS_CERTIFICATE, certificate.toString(),
        SecurityConfig.TLS_KEY, key.toString());
  }

  public ClusterConfig securing(ClusterConfig config) {
    return config.with(settings());
  }

  private static byte[] certify(KeyPair pair) throws IOException, OperatorCreationException {
    X500Name name = new X500Name("CN=Stoa test");
    Instant now = Instant.now();
    return new JcaX509v3CertificateBuilder(
            name,
            BigInteger.ONE,
            Date.from(now.minus(Duration.ofHours(1))),
            Date.from(now.plus(Duration.ofDays(1))),
            name,
            pair.getPublic())
        .addExtension(
            Extension.subjectAlternativeName,
            false,
            new GeneralNames(new GeneralName(GeneralName.iPAddress, "127.0.0.1")))
        .build(new JcaContentSignerBuilder("SHA256withECDSA").build(pair.getPrivate()))
        .getEncoded();
  }

  private static String pem(String label, byte[] bytes) {
    return "-----BEGIN %s-----\n%s\n-----END %s-----\n"
        .formatted(label, Base64.getMimeEncoder().encodeToString(bytes), label);
  }

  private static Path write(Path file, String text) throws IOException {
    return Files.setPosixFilePermissions(
        Files.writeString(file, text), PosixFilePermissions.fromString("rw-------"));
  }
}
