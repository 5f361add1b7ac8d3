package dev.stoa.cluster.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.security.Authenticator;
import dev.stoa.core.error.Failure;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class WebServerTest {
  private static final ClusterConfig CONFIG =
      ClusterConfig.of(
          Map.of(
              ClusterConfig.HDFS_ROOT, "hdfs://127.0.0.1:1/stoa",
              ClusterConfig.ZOOKEEPER_ADDRESS, "127.0.0.1:1"));
  private static final String OWN = "Host: 127.0.0.1:80|X-Stoa-Console: 1";
  private static final Duration SHORT = Duration.ofMillis(100);

  private final List<String> notes = new CopyOnWriteArrayList<>();
  private final CompletableFuture<IOException> endlessEnded = new CompletableFuture<>();
  private final List<Route> routes =
      List.of(
          Route.forAnyone("GET", "/", exchange -> exchange.send("text/html", new byte[] {'!'})),
          Route.forUser("GET", "/endless", this::sendEndlessly),
          Route.forUser("POST", "/api/note", this::note).takingBytes(16));
  private WebServer server = WebServer.start(CONFIG, 0, Authenticator.off(), routes);

  @AfterEach
  void stop() {
    server.close();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        OWN,
        "Host: LOCALHOST:8080|X-Stoa-Console: 1",
        "Host: [::1]:80|X-Stoa-Console: 1",
        OWN + "|Origin: http://127.0.0.1:80|Sec-Fetch-Site: same-origin"
      })
  void answersItsOwnPagesAndPrograms(String headers) throws IOException {
    assertThat(post("?to=a%26b+%C3%A9", headers, "hello"))
        .startsWith("HTTP/1.1 200")
        .contains("frame-ancestors 'none'", "nosniff")
        .doesNotContainIgnoringCase("Access-Control");
    assertThat(notes).containsExactly("a&b é: hello");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "Host: 127.0.0.1:80",
        "X-Stoa-Console: 1",
        "Host: rebound.test:80|X-Stoa-Console: 1|Origin: http://rebound.test:80",
        "Host: 127.0.0.1.rebound.test|X-Stoa-Console: 1",
        "Host: [|X-Stoa-Console: 1",
        OWN + "|Origin: http://127.0.0.1:81",
        OWN + "|Origin: null",
        OWN + "|Sec-Fetch-Site: same-site",
        OWN + "|Sec-Fetch-Site: cross-site|Sec-Fetch-Dest: document"
      })
  void refusesWhatAnotherSiteCouldSend(String headers) throws IOException {
    assertThat(post("?to=a", headers, "hello")).startsWith("HTTP/1.1 403");
    assertThat(notes).isEmpty();
  }

  @Test
  void anotherSiteMayLinkToTheFirstPageButNotFrameIt() throws IOException {
    String headers = "Host: localhost|Sec-Fetch-Site: cross-site|Sec-Fetch-Dest: ";
    assertThat(ask("GET /", headers + "document", "")).startsWith("HTTP/1.1 200");
    assertThat(ask("GET /", headers + "iframe", "")).startsWith("HTTP/1.1 403");
  }

  @Test
  void badRequestsAreToldWhy() throws IOException {
    assertThat(ask("GET /../pom.xml", OWN, "")).startsWith("HTTP/1.1 404");
    assertThat(ask("HEAD /", OWN, "")).startsWith("HTTP/1.1 405").contains("Allow: GET");
    assertThat(post("", OWN, "")).startsWith("HTTP/1.1 400").contains("'to' is missing");
    assertThat(post("?to=a", OWN, "\u00ff")).startsWith("HTTP/1.1 400").contains("not UTF-8");
    assertThat(post("?to=a", OWN, "x".repeat(17))).startsWith("HTTP/1.1 413").contains("16 bytes");
    assertThat(ask("POST /api/note?to=a", OWN + "|Transfer-Encoding: chunked", "0\r\n\r\n"))
        .startsWith("HTTP/1.1 411");
    assertThat(notes).isEmpty();
  }

  @Test
  void aBodyThatBreaksOffIsNotTakenForWhole() throws IOException {
    try (Socket socket = send(head("POST /api/note?to=a", OWN + "|Content-Length: 9") + "half")) {
      socket.shutdownOutput();
      assertThat(socket.getInputStream().readAllBytes()).isEmpty();
    }
    assertThat(notes).isEmpty();
  }

  @Test
  void connectionsThatEndBadlyDoNotCountAgainstTheLimit() throws IOException {
    for (int i = 0; i <= WebServer.CONNECTIONS; i++) {
      try (Socket notReading = send(head("GET /endless", OWN));
          Socket inBody = send(head("POST /", OWN + "|Content-Length: 9") + "half")) {
        assertThat(notReading.getInputStream().read()).isEqualTo('H');
        inBody.shutdownOutput();
        assertThat(inBody.getInputStream().read()).isEqualTo(-1);
      }
    }
    assertThat(ask("GET /", OWN, "")).startsWith("HTTP/1.1 200");
  }

  @Test
  void aClientThatStallsIsHungUpOn() throws IOException {
    server.close();
    server = new WebServer(CONFIG, 0, Authenticator.off(), routes, SHORT);
    try (Socket inHeaders = send("GET / HTTP/1.1\r\nHo");
        Socket inBody = send(head("POST /api/note?to=a", OWN + "|Content-Length: 9") + "half");
        Socket unusedNotReading = send(head("GET /endless", OWN))) {
      assertThat(inHeaders.getInputStream().read()).isEqualTo(-1);
      assertThat(inBody.getInputStream().read()).isEqualTo(-1);
      assertThat(endlessEnded.join()).hasMessageContaining("too slow");
    }
    assertThat(notes).isEmpty();
  }

  @Test
  void thePortIsAboveTheRpcPortUnlessThatIsTakenOrAnotherIsConfigured() throws IOException {
    int port;
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = taken.getLocalPort();
      assertThat(portOf(CONFIG, port - 10_000)).isNotEqualTo(port);
      assertThatThrownBy(() -> portOf(CONFIG.with(ClusterConfig.WEB_PORT, "" + port), 0))
          .isInstanceOf(Failure.class)
          .hasMessageContainingAll(":" + port, ClusterConfig.WEB_PORT);
    }
    assertThat(portOf(CONFIG, port - 10_000)).isEqualTo(port);
    assertThat(portOf(CONFIG.with(ClusterConfig.WEB_PORT, "" + port), 7862)).isEqualTo(port);
    assertThat(portOf(CONFIG, 60_000)).isPositive();
  }

  private int portOf(ClusterConfig config, int rpcPort) {
    try (WebServer other = WebServer.start(config, rpcPort, Authenticator.off(), routes)) {
      return URI.create(other.url()).getPort();
    }
  }

  private void note(Exchange exchange) throws IOException {
    notes.add(exchange.query().required("to") + ": " + exchange.text());
    exchange.send("text/plain", "noted".getBytes(UTF_8));
  }

  private void sendEndlessly(Exchange exchange) throws IOException {
    OutputStream out = exchange.stream("text/plain");
    try {
      while (true) {
        out.write(new byte[1 << 12]);
      }
    } catch (IOException e) {
      endlessEnded.complete(e);
      throw e;
    }
  }

  private String post(String query, String headers, String body) throws IOException {
    return ask("POST /api/note" + query, headers + "|Content-Length: " + body.length(), body);
  }

  private String ask(String line, String headers, String body) throws IOException {
    try (Socket socket = send(head(line, headers) + body)) {
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }

  private static String head(String line, String headers) {
    return (line + " HTTP/1.1|" + headers + "|Connection: close||").replace("|", "\r\n");
  }

  private Socket send(String text) throws IOException {
    Socket socket =
        new Socket(InetAddress.getLoopbackAddress(), URI.create(server.url()).getPort());
    socket.getOutputStream().write(text.getBytes(ISO_8859_1));
    return socket;
  }
}
