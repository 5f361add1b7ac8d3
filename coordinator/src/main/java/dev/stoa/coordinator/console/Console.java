package dev.stoa.coordinator.console;

import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.cluster.http.Exchange;
import dev.stoa.cluster.http.Route;
import dev.stoa.cluster.security.Authenticator;
import dev.stoa.cluster.security.Caller;
import dev.stoa.core.error.Failure;
import dev.stoa.core.release.Release;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Names;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TabletRoute;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Collectors;

/** The console's routes. Those under {@code /api/} serve its pages alone, and may change. */
public final class Console {
  private static final int LOGIN_BYTES = 8 << 10;

  /** Each costs a call to the leader. */
  private static final int LISTED_TABLES = 100;

  private final Authenticator authenticator;
  private final Function<Caller, Connection> connections;

  private Console(Authenticator authenticator, Function<Caller, Connection> connections) {
    this.authenticator = authenticator;
    this.connections = connections;
  }

  /** {@code connections} gives the connection that acts as a caller, which stays open. */
  public static List<Route> routes(
      Authenticator authenticator, Function<Caller, Connection> connections) {
    List<Route> routes = new ArrayList<>(Pages.routes());
    routes.addAll(new Console(authenticator, connections).api());
    return routes;
  }

  private List<Route> api() {
    Statements statements = new Statements(connections);
    Uploads uploads = new Uploads(connections);
    return List.of(
        Route.forAnyone("POST", "/api/login", this::logIn).takingBytes(LOGIN_BYTES),
        Route.forUser("GET", "/api/session", this::describeSession),
        call("GET", "/api/cluster", (as, query) -> as.admin().clusterStatus()),
        call("GET", "/api/nodes", (as, query) -> as.admin().listNodes()),
        call("GET", "/api/tables", (as, query) -> tables(as, query.orEmpty("containing"))),
        call("GET", "/api/table", (as, query) -> as.admin().tableStatus(query.required("table"))),
        call(
            "GET", "/api/columns", (as, query) -> as.admin().columnStatus(query.required("table"))),
        call(
            "GET",
            "/api/segments",
            (as, query) ->
                as.admin().listSegments(query.required("table"), query.orEmpty("column"))),
        call("GET", "/api/jobs", (as, query) -> as.admin().listJobs()),
        call("POST", "/api/jobs/cancel", (as, query) -> as.admin().cancelJob(jobId(query))),
        Route.forUser("POST", "/api/sql", statements::run).takingBytes(Limits.STATEMENT_BYTES),
        Route.forUser("POST", "/api/sql/cancel", statements::cancel),
        Route.forUser("POST", "/api/upload", uploads::load).takingBytes(Uploads.MAX_BYTES));
  }

  private Route call(
      String method, String path, BiFunction<Connection, Exchange.Fields, Object> answer) {
    return Route.forUser(
        method,
        path,
        exchange ->
            Json.send(
                exchange, answer.apply(connections.apply(exchange.caller()), exchange.query())));
  }

  private void logIn(Exchange exchange) throws IOException {
    Exchange.Fields form = exchange.form();
    Json.send(
        exchange,
        authenticator.login(form.required("user"), form.required("password"), exchange.peerHost()));
  }

  private void describeSession(Exchange exchange) throws IOException {
    Json.send(
        exchange,
        Map.of(
            "user",
            authenticator.isOn() ? exchange.caller().name() : "",
            "release",
            Release.version(),
            "maxUploadBytes",
            Uploads.MAX_BYTES));
  }

  private static Map<String, Object> tables(Connection connection, String containing) {
    String part = Names.fold(containing);
    List<String> names =
        connection.listTables().stream().filter(name -> Names.fold(name).contains(part)).toList();
    return Map.of(
        "tables",
        names.stream()
            .limit(LISTED_TABLES)
            .flatMap(name -> connection.findTable(name).stream())
            .map(Console::summary)
            .toList(),
        "more",
        Math.max(0, names.size() - LISTED_TABLES));
  }

  private static Map<String, Object> summary(TableHandle table) {
    return Map.of(
        "name", table.name(),
        "rows", table.rowEstimate(),
        "columns", table.schema().columns().size(),
        "tabletsByNode",
            table.routes().stream()
                .collect(Collectors.groupingBy(TabletRoute::getNode, Collectors.counting())));
  }

  private static long jobId(Exchange.Fields query) {
    try {
      return Long.parseUnsignedLong(query.required("job"));
    } catch (NumberFormatException e) {
      throw Failure.causedBy(e, ErrorCode.INVALID_REQUEST, "The parameter 'job' is no job's id.");
    }
  }
}
