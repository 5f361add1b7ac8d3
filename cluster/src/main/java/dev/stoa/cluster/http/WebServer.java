package dev.stoa.cluster.http;

import com.google.common.base.Throwables;
import com.google.common.net.HostAndPort;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.security.Authenticator;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.io.IOException;
import java.io.OutputStream;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLContext;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A listening HTTP server. A request past its bounds on threads or connections is hung up on. */
public final class WebServer implements AutoCloseable {
  /** A page of another site can send it only with a leave that this server never gives. */
  public static final String API_HEADER = "X-Stoa-Console";

  static final int CONNECTIONS = 512;

  private static final Logger log = LoggerFactory.getLogger(WebServer.class);
  private static final int PORT_OFFSET = 10_000;
  private static final int MAX_PORT = 0xFFFF;
  private static final int THREADS = 128;
  private static final int HEADER_BYTES = 64 << 10;
  private static final Duration CLIENT_PATIENCE = Duration.ofSeconds(10);
  private static final ThreadLocal<Patience> patience = new ThreadLocal<>();

  static {
    // The JDK's server has no other way to be given these.
    System.getProperties().putIfAbsent("jdk.httpserver.maxConnections", "" + CONNECTIONS);
    System.getProperties().putIfAbsent("sun.net.httpserver.maxReqHeaderSize", "" + HEADER_BYTES);
    System.getProperties().putIfAbsent("sun.net.httpserver.nodelay", "true");
  }

  private final HttpServer server;
  private final Authenticator authenticator;
  private final List<Route> routes;
  private final SameOrigin sameOrigin;
  private final String url;
  private final ScheduledThreadPoolExecutor timer =
      new ScheduledThreadPoolExecutor(1, daemons("stoa-web-timer"));
  private final ExecutorService threads =
      new ThreadPoolExecutor(
          0, THREADS, 1, TimeUnit.MINUTES, new SynchronousQueue<>(), daemons("stoa-web-%d"));

  WebServer(
      ClusterConfig config,
      int rpcPort,
      Authenticator authenticator,
      List<Route> routes,
      Duration clientPatience) {
    this.authenticator = authenticator;
    this.routes = List.copyOf(routes);
    this.server = listen(config, rpcPort);
    boolean tls = server instanceof HttpsServer;
    this.sameOrigin = new SameOrigin(config.advertisedHost(), tls);
    this.url =
        (tls ? "https://" : "http://")
            + HostAndPort.fromParts(config.advertisedHost(), server.getAddress().getPort())
            + "/";
    timer.setRemoveOnCancelPolicy(true);
    server.setExecutor(request -> threads.execute(() -> run(request, clientPatience)));
    server.createContext("/", this::serve);
    // Its own thread is a daemon only if the one that starts it is.
    CompletableFuture.runAsync(server::start, threads).join();
  }

  /**
   * Listens on the configured address and port. If none is configured, that is 10,000 above the
   * gRPC port if possible, and else a free one.
   *
   * @param rpcPort as it was asked for: zero if any would do
   */
  public static WebServer start(
      ClusterConfig config, int rpcPort, Authenticator authenticator, List<Route> routes) {
    return new WebServer(config, rpcPort, authenticator, routes, CLIENT_PATIENCE);
  }

  /** Returns the URL by which others reach this server, which ends with a slash. */
  public String url() {
    return url;
  }

  public List<Route> routes() {
    return routes;
  }

  /** Stops listening, and hangs up on the requests that are still open. */
  @Override
  public void close() {
    server.stop(0);
    threads.shutdown();
    timer.shutdownNow();
  }

  /**
   * The JDK shakes hands and reads the headers in {@code request}, which then calls the handler.
   */
  private void run(Runnable request, Duration clientPatience) {
    Patience own = new Patience(timer, clientPatience);
    patience.set(own);
    own.beginWait();
    try {
      request.run();
    } finally {
      var unused = own.endWait(0);
      patience.remove();
    }
  }

  /** Whatever this throws closes the connection. */
  private void serve(HttpExchange http) throws IOException {
    Patience own = Objects.requireNonNull(patience.get());
    own.requireSome(0);
    Exchange exchange = new Exchange(http, own);
    String path = http.getRequestURI().getPath();
    SameOrigin.ANSWER_HEADERS.forEach(http.getResponseHeaders()::set);
    try {
      sameOrigin.check(path, http.getRequestHeaders());
      dispatch(http, path, exchange);
    } catch (Failure failure) {
      if (failure.code() == ErrorCode.UNAUTHENTICATED) {
        // To Basic a browser replies with a dialog of its own, which the console does not want.
        http.getResponseHeaders()
            .set(
                "WWW-Authenticate",
                Route.isApi(path) ? "Bearer" : "Basic realm=\"Stoa\", charset=\"UTF-8\"");
      }
      refuse(exchange, status(failure.code()), failure.getMessage());
    } catch (RuntimeException | OutOfMemoryError e) {
      if (!timer.isShutdown()) {
        log.error("Cannot answer a request for {}", http.getRequestURI().getRawPath(), e);
      }
      refuse(exchange, 500, "The server failed. Its log has the cause.");
    }
    exchange.finish();
  }

  private void dispatch(HttpExchange http, String path, Exchange exchange) throws IOException {
    List<Route> here = routes.stream().filter(route -> route.path().equals(path)).toList();
    Optional<Route> found =
        here.stream().filter(route -> route.method().equals(http.getRequestMethod())).findFirst();
    if (here.isEmpty()) {
      refuse(exchange, 404, "There is no such page.");
      return;
    }
    if (found.isEmpty()) {
      here.forEach(route -> http.getResponseHeaders().add("Allow", route.method()));
      refuse(exchange, 405, "This page does not take that method.");
      return;
    }
    Route route = found.get();
    Headers headers = http.getRequestHeaders();
    if (!route.open()) {
      exchange.identify(
          authenticator.authenticate(headers.getFirst("Authorization"), exchange.peerHost()));
    }
    long length =
        Long.parseLong(Objects.requireNonNullElse(headers.getFirst("Content-Length"), "0"));
    if (headers.containsKey("Transfer-Encoding")) {
      refuse(exchange, 411, "A request with a body needs a Content-Length.");
    } else if (length > route.maxBodyBytes()) {
      refuse(
          exchange,
          413,
          "The body is longer than the limit of " + route.maxBodyBytes() + " bytes.");
    } else {
      handle(route, exchange);
    }
  }

  private static void handle(Route route, Exchange exchange) throws IOException {
    try {
      route.handler().handle(exchange);
    } catch (Failure failure) {
      // A browser reads no answer until it has sent all.
      exchange.body().transferTo(OutputStream.nullOutputStream());
      throw failure;
    }
  }

  private static void refuse(Exchange exchange, int status, String message) throws IOException {
    if (exchange.isAnswered()) {
      throw new IOException("The answer breaks off: " + message);
    }
    exchange.send(
        status, "text/plain; charset=utf-8", (message + "\n").getBytes(StandardCharsets.UTF_8));
  }

  private static int status(ErrorCode code) {
    return switch (code) {
      case UNAUTHENTICATED -> 401;
      case PERMISSION_DENIED -> 403;
      case TABLE_NOT_FOUND -> 404;
      case TABLE_EXISTS, DUPLICATE_KEY, CONFLICT, ABORTED -> 409;
      case INTERNAL, CORRUPT_DATA, OUTCOME_UNKNOWN -> 500;
      case UNAVAILABLE, NOT_LEADER, STALE_ROUTE -> 503;
      default -> 400;
    };
  }

  private static HttpServer listen(ClusterConfig config, int rpcPort) {
    int usual = rpcPort == 0 || rpcPort + PORT_OFFSET > MAX_PORT ? 0 : rpcPort + PORT_OFFSET;
    int port = config.webPort().orElse(usual);
    try {
      Optional<SSLContext> tls = config.security().tls();
      HttpServer server = tls.isPresent() ? secure(tls.get()) : HttpServer.create();
      try {
        server.bind(new InetSocketAddress(config.bindAddress(), port), CONNECTIONS);
      } catch (BindException taken) {
        if (config.webPort().isPresent()) {
          server.stop(0);
          throw taken;
        }
        server.bind(new InetSocketAddress(config.bindAddress(), 0), CONNECTIONS);
      }
      return server;
    } catch (IOException e) {
      throw Failure.causedBy(
          e,
          ErrorCode.UNAVAILABLE,
          "Cannot listen on %s: %s. Choose another port with the key '%s'.",
          HostAndPort.fromParts(config.bindAddress().getHostAddress(), port),
          Throwables.getRootCause(e).getMessage(),
          ClusterConfig.WEB_PORT);
    }
  }

  private static HttpServer secure(SSLContext context) throws IOException {
    HttpsServer server = HttpsServer.create();
    server.setHttpsConfigurator(new HttpsConfigurator(context));
    return server;
  }

  private static ThreadFactory daemons(String nameFormat) {
    return new ThreadFactoryBuilder().setDaemon(true).setNameFormat(nameFormat).build();
  }
}
