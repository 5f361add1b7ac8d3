package dev.stoa.coordinator.server;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.http.MetricsRoute;
import dev.stoa.cluster.http.Route;
import dev.stoa.cluster.http.WebServer;
import dev.stoa.cluster.lifecycle.Resources;
import dev.stoa.cluster.monitoring.Metrics;
import dev.stoa.cluster.rpc.AccessCheck;
import dev.stoa.cluster.rpc.Admission;
import dev.stoa.cluster.rpc.OpenStreams;
import dev.stoa.cluster.rpc.RpcServer;
import dev.stoa.cluster.security.Authenticator;
import dev.stoa.cluster.security.Caller;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.coordinator.console.Console;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.sql.SqlService;
import dev.stoa.sql.flight.FlightSqlService;
import io.grpc.MethodDescriptor.MethodType;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** A running coordinator, which is the leader or a standby. Either serves SQL. */
public final class CoordinatorServer implements AutoCloseable {
  private static final Duration READY_POLL = Duration.ofMillis(10);
  private static final Duration STATEMENT_PATIENCE = Duration.ofSeconds(30);

  /** What statements get when no other coordinator runs, so that a cluster stops quickly. */
  private static final Duration LAST_PATIENCE = Duration.ofMillis(500);

  private final Resources resources = new Resources();
  private final Election election;
  private final String address;
  private final WebServer web;

  private CoordinatorServer(ClusterConfig config, int port, Clock wallClock) {
    config.checkExposure();
    try {
      HdfsFileStore files = resources.add(HdfsFileStore.open(config));
      ZooKeeperClient zooKeeper = resources.add(ZooKeeperClient.connect(config, files));
      config.security().secret().ifPresent(secret -> files.makePrivate());
      election = resources.add(new Election(config, files, zooKeeper, wallClock));
      Authenticator authenticator =
          Authenticator.of(config.security(), zooKeeper, ErrorCode.NOT_LEADER, wallClock);
      AccessCheck access = new AccessCheck(authenticator, CoordinatorRules.of(election));
      // A statement may arrive as soon as the port is open, before its number is known here.
      CompletableFuture<String> listening = new CompletableFuture<>();
      Delegates delegates =
          new Delegates(listening::join, config.security().trust(), access, election);
      Metrics metrics = resources.add(new Metrics());
      Admission admission = Admission.forHeap(config.heapBytes());
      StatementLog statements = new StatementLog(metrics, config.slowQuery());
      SqlService sql =
          resources.add(
              new SqlService(
                  () -> delegates.of(Caller.current()),
                  report -> statements.record(Caller.current().name(), report)));
      metrics.countFailedLogins(authenticator::failedLogins);
      admission.capacities().forEach(metrics::watch);
      sql.statements().capacities().forEach(metrics::watch);
      LeaderMetrics.addTo(metrics, election);
      FlightSqlService flight = resources.add(new FlightSqlService(sql.statements()));
      RpcServer server =
          resources.add(
              RpcServer.start(
                  config,
                  port,
                  access,
                  admission,
                  metrics,
                  new CoordinatorService(election, files),
                  new UsersService(election, authenticator),
                  sql,
                  flight));
      address = server.address();
      listening.complete(address);
      resources.add(delegates);
      List<Route> routes = new ArrayList<>(Console.routes(authenticator, delegates::of));
      routes.add(MetricsRoute.of(metrics));
      web = resources.add(WebServer.start(config, port, authenticator, routes));
      election.start(address);
      resources.add(() -> retire(server.streams()));
      resources
          .add(server.health())
          .begin(() -> zooKeeper.isConnected() && election.lastingFailure().isEmpty());
      Thread warmUp = new Thread(sql::warmUp, "stoa-warm-up");
      warmUp.setDaemon(true);
      warmUp.start();
    } catch (RuntimeException e) {
      resources.close();
      throw e;
    }
  }

  /** Listens and stands for election. Port 0 picks a free port. */
  public static CoordinatorServer start(ClusterConfig config, int port) {
    return start(config, port, Clock.systemUTC());
  }

  /** As {@link #start(ClusterConfig, int)}, with the clock from which it reads the date. */
  public static CoordinatorServer start(ClusterConfig config, int port, Clock wallClock) {
    return new CoordinatorServer(config, port, wallClock);
  }

  public String address() {
    return address;
  }

  /** Returns the URL of the console, which ends with a slash. */
  public String webUrl() {
    return web.url();
  }

  public List<Route> webRoutes() {
    return web.routes();
  }

  public boolean isLeader() {
    return election.findTerm().isPresent();
  }

  /**
   * Waits, for at most the given time, until this is a standby or leads with all tablets served.
   * Fails if the catalog is damaged.
   */
  public void awaitReady(Duration patience) {
    long deadline = System.nanoTime() + patience.toNanos();
    while (deadline - System.nanoTime() > 0) {
      Optional<Term> term = election.findTerm();
      if (term.isPresent()) {
        term.get().assignments().awaitAllInStep(Duration.ofNanos(deadline - System.nanoTime()));
        return;
      }
      if (election.lastingFailure().isPresent()) {
        throw election.lastingFailure().get();
      }
      if (election.isStandby()) {
        return;
      }
      Uninterruptibles.sleepUninterruptibly(READY_POLL);
    }
  }

  /** Lets a standby take over at once, and stops when its running statements have ended. */
  @Override
  public void close() {
    resources.close();
  }

  private void retire(OpenStreams statements) throws InterruptedException {
    statements.refuse(
        Failure.of(ErrorCode.NOT_LEADER, "This coordinator is stopping. Try another."));
    if (election.hasRival()) {
      election.close();
    }
    long deadline = System.nanoTime() + STATEMENT_PATIENCE.toNanos();
    boolean ended;
    do {
      ended = statements.awaitEnd(MethodType.SERVER_STREAMING, LAST_PATIENCE);
    } while (!ended && deadline - System.nanoTime() > 0 && election.hasRival());
  }
}
