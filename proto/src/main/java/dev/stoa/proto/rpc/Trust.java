package dev.stoa.proto.rpc;

import io.grpc.ChannelCredentials;
import io.grpc.InsecureChannelCredentials;
import io.grpc.TlsChannelCredentials;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.Serializable;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;

/**
 * Whether a client uses TLS, and whose certificates it then accepts. It holds them as text, so that
 * it can travel to tasks on other machines.
 *
 * @param certificates in PEM; if empty, those that the JVM trusts
 */
public record Trust(boolean tls, String certificates) implements Serializable {
  public static final Trust PLAINTEXT = new Trust(false, "");
  public static final Trust SYSTEM = new Trust(true, "");

  private static final Pattern CERTIFICATE =
      Pattern.compile("-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----");

  /** Keeps only the certificates of a file, which may hold a private key too. */
  public static Trust read(Path file) throws IOException {
    Trust trust =
        new Trust(
            true,
            CERTIFICATE
                .matcher(Files.readString(file, StandardCharsets.ISO_8859_1))
                .results()
                .map(MatchResult::group)
                .collect(Collectors.joining("\n")));
    if (trust.certificates.isEmpty()) {
      throw new IOException("it holds no certificate in PEM form");
    }
    try {
      var unused = trust.managers();
    } catch (IllegalStateException e) {
      throw new IOException("a certificate in it is damaged", e);
    }
    return trust;
  }

  public ChannelCredentials channelCredentials() {
    return tls
        ? TlsChannelCredentials.newBuilder().trustManager(managers()).build()
        : InsecureChannelCredentials.create();
  }

  public SSLContext newContext() {
    try {
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(null, managers(), null);
      return context;
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  private TrustManager[] managers() {
    try {
      TrustManagerFactory factory =
          TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      factory.init(certificates.isEmpty() ? null : store());
      return factory.getTrustManagers();
    } catch (GeneralSecurityException | IOException e) {
      throw new IllegalStateException(e);
    }
  }

  private KeyStore store() throws GeneralSecurityException, IOException {
    KeyStore store = KeyStore.getInstance(KeyStore.getDefaultType());
    store.load(null, null);
    for (Certificate certificate :
        CertificateFactory.getInstance("X.509")
            .generateCertificates(
                new ByteArrayInputStream(certificates.getBytes(StandardCharsets.ISO_8859_1)))) {
      store.setCertificateEntry(Integer.toString(store.size()), certificate);
    }
    return store;
  }
}
