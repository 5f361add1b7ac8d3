package dev.stoa.node.server;

import com.google.common.base.Ticker;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.NearCatalog;
import dev.stoa.cluster.appendix.HdfsAppendixStore;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.config.SecurityConfig;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.hdfs.InputFiles;
import dev.stoa.cluster.http.MetricsRoute;
import dev.stoa.cluster.http.Route;
import dev.stoa.cluster.http.WebServer;
import dev.stoa.cluster.lifecycle.Resources;
import dev.stoa.cluster.monitoring.Metrics;
import dev.stoa.cluster.rpc.AccessCheck;
import dev.stoa.cluster.rpc.Admission;
import dev.stoa.cluster.rpc.DirectServer;
import dev.stoa.cluster.rpc.RpcServer;
import dev.stoa.cluster.rpc.ZooKeeperPeers;
import dev.stoa.cluster.security.Authenticator;
import dev.stoa.cluster.zookeeper.NodeRegistration;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.node.appendix.AppendixContext;
import dev.stoa.node.appendix.AppendixMemory;
import dev.stoa.node.backup.Copier;
import dev.stoa.node.cleaning.Cleaner;
import dev.stoa.node.cleaning.Workshop;
import dev.stoa.node.evolution.Attempts;
import dev.stoa.node.evolution.Evolver;
import dev.stoa.node.exchange.Exchange;
import dev.stoa.node.files.FilesService;
import dev.stoa.node.load.LoadMemory;
import dev.stoa.node.load.LoadStager;
import dev.stoa.node.load.TabletLoads;
import dev.stoa.node.lookup.KeyLookup;
import dev.stoa.node.scan.Scanner;
import dev.stoa.node.segments.Budget;
import dev.stoa.node.segments.SegmentIndex;
import dev.stoa.node.segments.SegmentStore;
import dev.stoa.node.succession.Freezer;
import dev.stoa.node.succession.Splitter;
import dev.stoa.node.tablet.Manifests;
import dev.stoa.node.tablet.Pins;
import dev.stoa.node.tablet.Tablet;
import dev.stoa.node.tablet.TabletContext;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.node.verify.Verifier;
import dev.stoa.node.write.TabletWriter;
import dev.stoa.node.write.TwoPhaseCommit;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.EvolveStep;
import dev.stoa.proto.control.LeaderRecord;
import dev.stoa.proto.control.TaskRequest;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running storage node. It keeps nothing durable: all that it serves is on HDFS. */
public final class StorageNodeServer implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(StorageNodeServer.class);

  /** The part of the cache's budget that goes to manifests. */
  private static final int MANIFEST_SHARE = 16;

  /**
   * Each tablet of a dead node waits seconds for HDFS to close its file, and all must wait at once.
   */
  private static final int BACKGROUND_THREADS = 1024;

  private static final int OVERFLOW_THREADS = 8;
  private static final long TENDING_MILLIS = 200;
  private static final long CLOSING_SECONDS = 10;

  private final Resources resources = new Resources();
  private final Running running;

  private record Running(
      String address, WebServer web, Tablets tablets, SegmentIndex segments, Scanner scanner) {}

  private volatile LongConsumer afterCleaningInputs = tabletId -> {};
  private volatile Runnable afterCopying = () -> {};
  private volatile Consumer<EvolveStep> afterEvolveStep = step -> {};
  private volatile Runnable afterStagingLoad = () -> {};

  private StorageNodeServer(ClusterConfig config, int port, Clock wallClock) {
    config.checkExposure();
    try {
      this.running = assemble(config, port, wallClock);
    } catch (RuntimeException e) {
      resources.close();
      throw e;
    }
  }

  /** Returns once the node listens and is registered. Port 0 picks a free port. */
  public static StorageNodeServer start(ClusterConfig config, int port) {
    return start(config, port, Clock.systemUTC());
  }

  /** As {@link #start(ClusterConfig, int)}, with the clock from which the node reads the date. */
  public static StorageNodeServer start(ClusterConfig config, int port, Clock wallClock) {
    return new StorageNodeServer(config, port, wallClock);
  }

  public int openScans() {
    return running.scanner().openScans();
  }

  /** Returns the HOST:PORT at which clients reach the node. */
  public String address() {
    return running.address();
  }

  /** Returns the URL of its HTTP port, which ends with a slash. */
  public String webUrl() {
    return running.web().url();
  }

  public List<Route> webRoutes() {
    return running.web().routes();
  }

  /** Returns the tablets, for measuring the engine without the network. */
  public Tablets tablets() {
    return running.tablets();
  }

  /**
   * Returns once the background work on segments that is due has been done, and all are on HDFS.
   */
  public void settleSegments() {
    running.segments().settle();
  }

  /**
   * Sets a pause point for tests. Each cleaning or restore calls it with its tablet's id, once its
   * inputs are fixed and before it writes.
   */
  public void afterCleaningInputs(LongConsumer hook) {
    afterCleaningInputs = hook;
  }

  /** Sets a pause point for tests, which a task reaches once it has copied its blocks. */
  public void afterCopying(Runnable hook) {
    afterCopying = hook;
  }

  /** Sets a pause point for tests, which each step of an evolution reaches before it answers. */
  public void afterEvolveStep(Consumer<EvolveStep> hook) {
    afterEvolveStep = hook;
  }

  /** Sets a pause point for tests, between the staging of a load and its commit. */
  public void afterStagingLoad(Runnable hook) {
    afterStagingLoad = hook;
  }

  /**
   * Hands the tablets over if another node can take them. Either way it closes their files before
   * it leaves, so that their next owners can start at once.
   */
  @Override
  public void close() {
    resources.close();
  }

  private Running assemble(ClusterConfig config, int port, Clock wallClock) {
    HdfsFileStore store = resources.add(HdfsFileStore.open(config));
    ZooKeeperClient zooKeeper = resources.add(ZooKeeperClient.connect(config, store));
    Executor background = startBackground();
    long manifestBytes = config.cacheBytes() / MANIFEST_SHARE;
    HybridClock clock = new HybridClock(wallClock);
    PageCache cache = new PageCache(config.cacheBytes() - manifestBytes);
    AppendixMemory appendixMemory = new AppendixMemory(config.appendixMemoryBytes());
    TabletContext context =
        new TabletContext(
            new AppendixContext(store, cache, clock, appendixMemory, config.appendixBlockBytes()),
            new Manifests(store, manifestBytes),
            new Pins(),
            tablet ->
                new HdfsAppendixStore(
                    store, zooKeeper, tablet.tableId(), tablet.tabletId(), tablet.epoch()),
            background);
    RegisteredLease lease = new RegisteredLease();
    Tablets tablets = new Tablets(context, lease);
    LoadMemory loadMemory = new LoadMemory(config.loadMemoryBytes());
    SegmentIndex segments =
        resources.add(
            new SegmentIndex(
                SegmentStore.on(store),
                cache,
                new Budget(config.segmentMemoryBytes(), config.segmentStorageBytes()),
                clock::now,
                Ticker.systemTicker()));
    Scanner scanner =
        resources.add(new Scanner(config.scanThreads(), config.queryMemoryBytes(), segments));
    ZooKeeperPeers peers =
        resources.add(new ZooKeeperPeers(config.security(), zooKeeper, background));
    TwoPhaseCommit commits = new TwoPhaseCommit(tablets, clock, peers, background);
    Exchange exchange = resources.add(new Exchange(loadMemory, lease::node, peers));
    Workshop workshop = new Workshop(store, loadMemory);
    Attempts attempts = resources.add(new Attempts());
    Evolver evolver =
        resources.add(
            new Evolver(
                tablets,
                workshop,
                cache,
                exchange,
                attempts,
                step -> afterEvolveStep.accept(step)));
    Cleaner cleaner =
        new Cleaner(
            tablets,
            context.appendixes(),
            workshop,
            segments,
            tabletId -> afterCleaningInputs.accept(tabletId));
    Freezer freezer = new Freezer(tablets, workshop);
    TaskRunner tasks =
        new TaskRunner(
            Map.of(
                TaskRequest.TaskCase.CLEAN,
                cleaner::run,
                TaskRequest.TaskCase.RESTORE,
                cleaner::run,
                TaskRequest.TaskCase.REPLACE,
                cleaner::run,
                TaskRequest.TaskCase.FREEZE,
                freezer::freeze,
                TaskRequest.TaskCase.BEQUEATH,
                (request, unused) -> freezer.bequeath(request),
                TaskRequest.TaskCase.INHERIT,
                freezer::inherit,
                TaskRequest.TaskCase.SPLIT,
                new Splitter(tablets, workshop)::run,
                TaskRequest.TaskCase.EVOLVE,
                evolver::run,
                TaskRequest.TaskCase.VERIFY,
                new Verifier(tablets, store, clock, loadMemory)::verify,
                TaskRequest.TaskCase.COPY,
                new Copier(config, store, () -> afterCopying.run())::copy));
    TabletWriter writer = new TabletWriter(tablets, clock, appendixMemory);
    AccessCheck access =
        new AccessCheck(
            Authenticator.of(config.security(), zooKeeper, ErrorCode.UNAVAILABLE, wallClock),
            NodeRules.of(tablets));
    Metrics metrics = resources.add(new Metrics());
    Admission admission = Admission.forHeap(config.heapBytes());
    admission.capacities().forEach(metrics::watch);
    metrics.countFailedLogins(access.authenticator()::failedLogins);
    NodeMetrics.addTo(metrics, tablets, cache, appendixMemory, scanner);
    DirectServer direct =
        resources.add(
            DirectServer.start(
                config,
                access,
                admission,
                metrics,
                new DirectServer.Handlers(
                    (request, allowance) -> KeyLookup.answer(tablets, request, allowance),
                    writer::write,
                    request -> DataService.readClock(tablets, request))));
    RpcServer server =
        resources.add(
            RpcServer.start(
                config,
                port,
                access,
                admission,
                metrics,
                new DataService(
                    tablets,
                    scanner,
                    writer,
                    commits,
                    store,
                    loadMemory,
                    direct.port(),
                    admission.unsent()),
                new FilesService(
                    resources.add(new InputFiles(config)),
                    () -> connectToLeader(config.security(), zooKeeper)),
                new PeerService(commits),
                new ExchangeService(exchange),
                new ControlService(
                    tablets,
                    context,
                    new TabletLoads(tablets, new LoadStager(store, cache, loadMemory), clock),
                    tasks,
                    segments,
                    lease,
                    () -> afterStagingLoad.run())));
    WebServer web =
        resources.add(
            WebServer.start(
                config, port, access.authenticator(), List.of(MetricsRoute.of(metrics))));
    NodeRegistration registration =
        resources.add(
            NodeRegistration.start(
                zooKeeper,
                server.address(),
                clock,
                () -> {
                  var unused = tablets.closeAll();
                }));
    lease.begin(registration);
    resources.add(
        () -> {
          lease.end();
          tablets.closeAll().get(CLOSING_SECONDS, TimeUnit.SECONDS);
        });
    startTending(tablets, commits);
    resources.add(new Departure(registration, tablets, server.streams()));
    resources.add(server.health()).begin(lease::isHeld);
    return new Running(server.address(), web, tablets, segments, scanner);
  }

  private static Connection connectToLeader(SecurityConfig security, ZooKeeperClient zooKeeper) {
    return Connection.forServer(
        zooKeeper.read(zooKeeper.znodes().leader(), LeaderRecord.parser()).value().getAddress(),
        security.trust(),
        security.serverAuthorization(),
        NearCatalog.NONE);
  }

  /** Work that arrives after the node has stopped is dropped. */
  private Executor startBackground() {
    ThreadPoolExecutor overflow =
        new ThreadPoolExecutor(
            OVERFLOW_THREADS,
            OVERFLOW_THREADS,
            1,
            TimeUnit.MINUTES,
            new LinkedBlockingQueue<>(),
            daemons("stoa-tablet-queue-%d"),
            new ThreadPoolExecutor.DiscardPolicy());
    overflow.allowCoreThreadTimeOut(true);
    resources.add(overflow::shutdown);
    ThreadPoolExecutor threads =
        new ThreadPoolExecutor(
            0,
            BACKGROUND_THREADS,
            1,
            TimeUnit.MINUTES,
            new SynchronousQueue<>(),
            daemons("stoa-tablet-%d"),
            (work, full) -> overflow.execute(work));
    resources.add(threads::shutdown);
    return threads;
  }

  private void startTending(Tablets tablets, TwoPhaseCommit commits) {
    ScheduledExecutorService timer =
        Executors.newSingleThreadScheduledExecutor(daemons("stoa-tending"));
    resources.add(timer::shutdown);
    var unused =
        timer.scheduleWithFixedDelay(
            () -> {
              for (Tablet tablet : tablets.all()) {
                try {
                  tablet.tend();
                  commits.tend(tablet);
                } catch (RuntimeException
                    | OutOfMemoryError e) { // It is closed, or cannot yet recover.
                  log.debug("Cannot tend tablet {}", tablet.state().tabletId(), e);
                }
              }
            },
            TENDING_MILLIS,
            TENDING_MILLIS,
            TimeUnit.MILLISECONDS);
  }

  private static ThreadFactory daemons(String nameFormat) {
    return new ThreadFactoryBuilder().setDaemon(true).setNameFormat(nameFormat).build();
  }
}
