package dev.stoa.cluster.http;

import com.google.common.base.Ascii;
import com.google.common.net.HostAndPort;
import com.google.common.net.InetAddresses;
import com.sun.net.httpserver.Headers;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.util.Map;
import java.util.Objects;

/**
 * Keeps the pages of other sites from using a browser against this server. With authentication off,
 * nothing else does.
 */
final class SameOrigin {
  /** For every answer. No page loads from elsewhere, is framed, or makes markup of a string. */
  static final Map<String, String> ANSWER_HEADERS =
      Map.of(
          "Content-Security-Policy",
          "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
              + " connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
              + " require-trusted-types-for 'script'; trusted-types 'none'",
          "X-Content-Type-Options",
          "nosniff",
          "Cross-Origin-Resource-Policy",
          "same-origin",
          "Cross-Origin-Opener-Policy",
          "same-origin",
          "Referrer-Policy",
          "same-origin",
          "Cache-Control",
          "no-store");

  private final String advertisedHost;
  private final boolean tls;

  SameOrigin(String advertisedHost, boolean tls) {
    this.advertisedHost = advertisedHost;
    this.tls = tls;
  }

  void check(String path, Headers headers) {
    String host = Objects.requireNonNullElse(headers.getFirst("Host"), "");
    // With TLS, the client has checked the name against the certificate.
    if (!tls && !isOwn(host)) {
      throw Failure.of(
          ErrorCode.PERMISSION_DENIED,
          "This server does not answer to that name. Use its address, or the name that"
              + " server.advertised-host gives.");
    }
    String origin = headers.getFirst("Origin");
    String site = Objects.requireNonNullElse(headers.getFirst("Sec-Fetch-Site"), "none");
    boolean followsLink = path.equals("/") && "document".equals(headers.getFirst("Sec-Fetch-Dest"));
    if ((origin != null && !origin.equals("http://" + host) && !origin.equals("https://" + host))
        || !(site.equals("same-origin") || site.equals("none") || followsLink)) {
      throw Failure.of(ErrorCode.PERMISSION_DENIED, "Another site's page may not ask this.");
    }
    if (Route.isApi(path) && !headers.containsKey(WebServer.API_HEADER)) {
      throw Failure.of(
          ErrorCode.PERMISSION_DENIED, "The request lacks the header %s.", WebServer.API_HEADER);
    }
  }

  /** Any other name may be a stranger's, who has made it resolve to this machine. */
  private boolean isOwn(String hostAndPort) {
    try {
      String host = HostAndPort.fromString(hostAndPort).getHost();
      return InetAddresses.isInetAddress(host)
          || Ascii.equalsIgnoreCase(host, "localhost")
          || Ascii.equalsIgnoreCase(host, advertisedHost);
    } catch (IllegalArgumentException malformed) {
      return false;
    }
  }
}
