package dev.stoa.it.console;

import static dev.stoa.it.security.SecureCluster.GUEST;
import static dev.stoa.it.security.SecureCluster.OWNER;
import static dev.stoa.it.security.SecureCluster.READER;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.common.io.Resources;
import dev.stoa.client.internal.SqlResult;
import dev.stoa.cluster.http.Route;
import dev.stoa.cluster.http.WebServer;
import dev.stoa.coordinator.console.Console;
import dev.stoa.it.security.SecureCluster;
import dev.stoa.proto.control.Claims;
import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Every HTTP route that a server lists, with no credentials, wrong ones and too few rights. */
class RouteWalkTest {
  private static final String TABLE = "walked";
  private static final String LOGIN = "POST /api/login";

  private enum Guest {
    IS_REFUSED,
    /** The answer names the table to those who may read it. */
    SEES_NO_TABLE,
    /** The route concerns no table. */
    IS_ANSWERED
  }

  /** A request that succeeds with all rights, and what becomes of it with none. */
  private record Probe(Guest guest, String query, String body) {
    Probe(Guest guest) {
      this(guest, "table=" + TABLE, "");
    }
  }

  private record Target(String server, Route route) {}

  private static final SecureCluster cluster = SecureCluster.get();
  private static final HttpClient http =
      HttpClient.newBuilder().sslContext(cluster.trust().newContext()).build();
  private static Map<String, Probe> probes;
  private static String owner;
  private static String guest;

  @BeforeAll
  static void prepare() throws Exception {
    cluster.execute("CREATE TABLE walked (id BIGINT) WITH (tablets = 1)");
    long job;
    try (SqlResult altered = cluster.owner().sql("ALTER TABLE walked ADD COLUMN note VARCHAR")) {
      job = altered.job().orElseThrow().getId();
    }
    probes =
        Map.ofEntries(
            Map.entry("GET /metrics", new Probe(Guest.IS_ANSWERED)),
            Map.entry("GET /api/session", new Probe(Guest.IS_ANSWERED)),
            Map.entry("GET /api/cluster", new Probe(Guest.IS_ANSWERED)),
            Map.entry("GET /api/nodes", new Probe(Guest.IS_ANSWERED)),
            Map.entry("GET /api/tables", new Probe(Guest.SEES_NO_TABLE)),
            Map.entry("GET /api/table", new Probe(Guest.IS_REFUSED)),
            Map.entry("GET /api/columns", new Probe(Guest.IS_REFUSED)),
            Map.entry("GET /api/segments", new Probe(Guest.IS_REFUSED)),
            Map.entry("GET /api/jobs", new Probe(Guest.SEES_NO_TABLE)),
            Map.entry("POST /api/jobs/cancel", new Probe(Guest.IS_REFUSED, "job=" + job, "")),
            Map.entry("POST /api/sql", new Probe(Guest.IS_REFUSED, "id=1", "SELECT * FROM walked")),
            Map.entry("POST /api/sql/cancel", new Probe(Guest.IS_ANSWERED, "id=1", "")),
            Map.entry(
                "POST /api/upload",
                new Probe(Guest.IS_REFUSED, "table=walked&file=a.csv", "id,note\n1,a\n")));
    owner = logIn(OWNER);
    guest = logIn(GUEST);
  }

  static Stream<Target> routes() {
    return Stream.of(
            targets(cluster.leader().webUrl(), cluster.leader().webRoutes()),
            targets(cluster.standby().webUrl(), cluster.standby().webRoutes()),
            targets(cluster.nodes().get(0).webUrl(), cluster.nodes().get(0).webRoutes()))
        .flatMap(targets -> targets);
  }

  @ParameterizedTest
  @MethodSource("routes")
  void aRouteGivesNothingAway(Target target) throws Exception {
    assertThat(target.server()).startsWith("https://");
    if (target.route().open()) {
      assertIsTheLoginOrAFile(target);
      return;
    }
    Probe probe = probes.get(target.route().toString());
    assertThat(probe).as("the probe of %s, which a new route needs", target.route()).isNotNull();
    int middle = owner.length() / 2;
    String altered =
        owner.substring(0, middle)
            + (owner.charAt(middle) == 'A' ? 'B' : 'A')
            + owner.substring(middle + 1);
    for (String wrong : List.of("", "Bearer ", "Bearer nonsense", altered, "Basic !")) {
      assertThat(send(target, probe, wrong).statusCode()).as("with '%s'", wrong).isEqualTo(401);
    }

    HttpResponse<String> withAll = send(target, probe, owner);
    assertThat(withAll.statusCode()).as(withAll.body()).isEqualTo(200);
    assertThat(withAll.body()).doesNotContain("lacks");
    HttpResponse<String> withNone = send(target, probe, guest);
    if (probe.guest() == Guest.IS_REFUSED) {
      assertIsRefused(withNone);
    } else {
      assertThat(withNone.statusCode()).isEqualTo(200);
      assertThat(withNone.body()).doesNotContain(TABLE);
      assertThat(withAll.body().contains(TABLE)).isEqualTo(probe.guest() == Guest.SEES_NO_TABLE);
    }
  }

  @Test
  void aReaderCannotWriteAndAPasswordMustBeRight() throws Exception {
    // A token made here spares the slow hash of a password.
    String reader =
        cluster
            .config()
            .security()
            .secret()
            .orElseThrow()
            .authorization(Claims.Kind.DELEGATE, READER)
            .get();
    Probe read = new Probe(Guest.IS_REFUSED, "id=2", "SELECT note FROM kept");
    assertThat(send(onLeader("/api/sql"), read, basic(OWNER, "guess")).statusCode()).isEqualTo(401);
    assertThat(send(onLeader("/api/sql"), read, basic(OWNER, cluster.password(OWNER))).body())
        .contains("private");
    assertThat(send(onLeader("/api/sql"), read, reader).body()).contains("private");
    assertIsRefused(
        send(
            onLeader("/api/sql"), new Probe(Guest.IS_REFUSED, "id=2", "DELETE FROM kept"), reader));
    assertIsRefused(
        send(
            onLeader("/api/upload"),
            new Probe(Guest.IS_REFUSED, "table=kept&file=a.csv", "id,note\n2,a\n"),
            reader));
  }

  private static void assertIsTheLoginOrAFile(Target target) throws Exception {
    if (target.route().toString().equals(LOGIN)) {
      assertThat(send(target, login(OWNER, "guess"), "").statusCode()).isEqualTo(401);
      assertThat(send(target, login(OWNER, cluster.password(OWNER)), "").body()).contains("token");
      return;
    }
    String path = target.route().path();
    String file = path.equals("/") ? "index.html" : path.substring(1);
    assertThat(send(target, new Probe(Guest.IS_ANSWERED), "").body())
        .isEqualTo(Resources.toString(Resources.getResource(Console.class, file), UTF_8));
  }

  /** A statement's answer has begun by the time that it is refused. */
  private static void assertIsRefused(HttpResponse<String> response) {
    assertThat(response.body()).contains("lacks the");
    if (response.statusCode() != 403) {
      assertThat(response.body()).contains("PERMISSION_DENIED").doesNotContain("\"result\"");
    }
  }

  private static Stream<Target> targets(String server, List<Route> routes) {
    return routes.stream().map(route -> new Target(server, route));
  }

  private static Target onLeader(String path) {
    return routes().filter(target -> target.route().path().equals(path)).findFirst().orElseThrow();
  }

  private static String logIn(String user) throws Exception {
    HttpResponse<String> answer =
        send(onLeader("/api/login"), login(user, cluster.password(user)), "");
    assertThat(answer.headers().firstValue("Set-Cookie")).isEmpty();
    return "Bearer " + new ObjectMapper().readTree(answer.body()).get("token").asText();
  }

  private static Probe login(String user, String password) {
    return new Probe(
        Guest.IS_ANSWERED, "", "user=" + user + "&password=" + URLEncoder.encode(password, UTF_8));
  }

  private static String basic(String user, String password) {
    return "Basic " + Base64.getEncoder().encodeToString((user + ":" + password).getBytes(UTF_8));
  }

  private static HttpResponse<String> send(Target target, Probe probe, String authorization)
      throws IOException, InterruptedException {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(
                URI.create(target.server()).resolve(target.route().path() + "?" + probe.query()))
            .method(target.route().method(), HttpRequest.BodyPublishers.ofString(probe.body()))
            .header(WebServer.API_HEADER, "1");
    if (!authorization.isEmpty()) {
      request.header("Authorization", authorization);
    }
    return http.send(request.build(), HttpResponse.BodyHandlers.ofString());
  }
}
