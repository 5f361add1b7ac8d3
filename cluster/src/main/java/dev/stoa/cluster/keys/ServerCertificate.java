package dev.stoa.cluster.keys;

import io.grpc.netty.GrpcSslContexts;
import io.grpc.util.CertificateUtils;
import io.netty.handler.ssl.JdkSslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.security.spec.InvalidKeySpecException;

/**
 * Reads what a server proves itself with, and finds at the start what would fail each handshake.
 */
public final class ServerCertificate {
  private ServerCertificate() {}

  /**
   * Returns a context for all of a server's ports. A failure's message speaks of the key's file.
   */
  public static JdkSslContext read(Path chainFile, Path keyFile) throws IOException {
    try (InputStream chainText = Files.newInputStream(chainFile);
        InputStream keyText = Files.newInputStream(keyFile)) {
      X509Certificate[] chain = CertificateUtils.getX509Certificates(chainText);
      PrivateKey key = CertificateUtils.getPrivateKey(keyText);
      if (!belongTogether(key, chain[0])) {
        throw new IOException("that key does not belong to the first certificate in " + chainFile);
      }
      chain[0].checkValidity();
      return (JdkSslContext)
          GrpcSslContexts.configure(SslContextBuilder.forServer(key, chain), SslProvider.JDK)
              .build();
    } catch (InvalidKeySpecException | IllegalArgumentException e) {
      throw new IOException(
          "it holds no unencrypted private key of RSA or EC in PKCS #8 form. `openssl pkey` converts one",
          e);
    } catch (CertificateException e) {
      throw new IOException("its certificate is not valid: " + e.getMessage(), e);
    } catch (GeneralSecurityException e) {
      throw new IOException("it cannot be used: " + e.getMessage(), e);
    }
  }

  private static boolean belongTogether(PrivateKey key, X509Certificate certificate)
      throws GeneralSecurityException {
    if (!key.getAlgorithm().equals(certificate.getPublicKey().getAlgorithm())) {
      return false;
    }
    Signature signature =
        Signature.getInstance(
            key.getAlgorithm().equals("EC") ? "SHA256withECDSA" : "SHA256withRSA");
    signature.initSign(key);
    byte[] signed = signature.sign();
    signature.initVerify(certificate.getPublicKey());
    return signature.verify(signed);
  }
}
