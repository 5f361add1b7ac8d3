package dev.stoa.it.faults;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Throwables;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.client.UnavailableException;
import dev.stoa.cluster.lifecycle.Resources;
import dev.stoa.it.cluster.TestClient;
import dev.stoa.it.faults.Actor.Moment;
import dev.stoa.it.faults.History.Call;
import dev.stoa.it.faults.History.Episode;
import dev.stoa.it.faults.History.Read;
import dev.stoa.it.faults.Workloads.Workload;
import dev.stoa.proto.api.TabletRoute;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** One new cluster, taken through one schedule while clients work on it, and then judged. */
final class Round implements AutoCloseable {
  private static final int CONNECTIONS = 2;
  private static final int ATTEMPTS_PER_FAULT = 3;
  private static final int MIN_REST_MILLIS = 10;
  private static final Duration STOP_PATIENCE = Duration.ofMinutes(2);

  private final Resources resources = new Resources();
  private final History history = new History();
  private final Instant origin = Instant.now();
  private final Cues cues = new Cues();
  private final List<Workload> workloads = new Workloads(cues).all();
  private final List<TestClient> clients = new ArrayList<>();
  private final AtomicInteger actors = new AtomicInteger();
  private final ExecutorService threads =
      Executors.newCachedThreadPool(new ThreadFactoryBuilder().setDaemon(true).build());
  private final Schedule schedule;
  private final ProcessCluster cluster;
  private final Saboteur saboteur;

  private Round(Foundation foundation, Schedule schedule, Path directory, String classPath)
      throws IOException {
    this.schedule = schedule;
    this.cluster =
        resources.add(
            new ProcessCluster(
                foundation.settings(directory.getFileName().toString()), directory, classPath));
    this.saboteur = new Saboteur(cluster, foundation.hdfs(), () -> newActor(FormerOwner.ACTIVITY));
  }

  /** Runs the servers from a class path, and leaves their logs and the history in a directory. */
  static Verdict run(Foundation foundation, Schedule schedule, String classPath)
      throws IOException {
    Path directory =
        Files.createTempDirectory(foundation.directory(), "seed" + schedule.seed() + "-");
    try (Round round = new Round(foundation, schedule, directory, classPath)) {
      round.noting(round::play);
      if (!round.clients.isEmpty()) {
        round.noting(round::conclude);
      }
      Verdict verdict =
          new Verdict(schedule, round.history, round.origin, round.judge(), directory);
      verdict.writeHistory();
      return verdict;
    }
  }

  @Override
  public void close() {
    cues.stop();
    resources.close();
    threads.shutdownNow();
  }

  private void play() {
    inParallel(cluster.servers(), Server::start);
    while (clients.size() < CONNECTIONS) {
      history.await(this::connect);
    }
    Actor first = newActor("first load");
    history.await(() -> assertThat(Workloads.populate(first)).isTrue());
    for (Workload workload : workloads) {
      Actor actor = newActor(workload.name());
      threads.execute(() -> repeat(workload, actor));
    }
    awaitRecovery();
    for (List<Fault> episode : schedule.episodes()) {
      if (history.isSpoilt()) {
        return;
      }
      List<Fault> owed = new ArrayList<>(episode);
      for (int attempt = 0; attempt < ATTEMPTS_PER_FAULT && !owed.isEmpty(); attempt++) {
        owed.removeAll(strike(owed));
        awaitRecovery();
      }
    }
    cues.endFaults();
    history.await(() -> assertThat(idleWorkloads()).as("workloads without a success").isEmpty());
  }

  private void connect() {
    try {
      clients.add(resources.add(new TestClient(cluster.address())));
    } catch (UnavailableException e) {
      throw new AssertionError(e);
    }
  }

  /** Once the faults are over, only the workloads that still owe a success go on. */
  private void repeat(Workload workload, Actor actor) {
    while (cues.rest(MIN_REST_MILLIS)
        && (!cues.isOver() || idleWorkloads().contains(workload.name()))) {
      actor.attempt(() -> workload.step().accept(actor));
      cues.restBetweenSteps(actor.random().nextInt(2 * workload.restMillis() + 1));
    }
  }

  /** Returns the faults that took effect. */
  private List<Fault> strike(List<Fault> faults) {
    Map<Fault, BooleanSupplier> aimed = new HashMap<>();
    faults.forEach(fault -> aimed.put(fault, saboteur.aim(fault)));
    Set<Fault> applied = ConcurrentHashMap.newKeySet();
    long start = history.now();
    cues.beginEpisode();
    try {
      inParallel(
          faults,
          fault -> {
            Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(fault.delayMillis()));
            if (aimed.get(fault).getAsBoolean()) {
              applied.add(fault);
            }
          });
    } finally {
      history.add(new Episode(start, history.now(), List.copyOf(applied)));
      cues.endEpisode();
    }
    return List.copyOf(applied);
  }

  /** Waits until every server is back at work by itself, and clients have got on. */
  private void awaitRecovery() {
    long since = history.now();
    cluster.servers().forEach(Server::checkAlive);
    Set<String> nodes = cluster.nodes().stream().map(Server::address).collect(Collectors.toSet());
    history.await(
        () -> {
          Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(50));
          assertThat(Checker.hasProgress(history, since, history.now()))
              .as("clients get on")
              .isTrue();
          for (Server server : cluster.servers()) {
            assertThat(cluster.presence(server)).as("znodes of %s", server).hasSize(1);
          }
          for (String table : List.of(Tables.ITEMS, Tables.PROBES)) {
            assertThat(clients.get(0).connection().table(table).routes())
                .as("the routes of %s", table)
                .extracting(TabletRoute::getNode)
                .hasSameElementsAs(nodes);
          }
        });
  }

  private Set<String> idleWorkloads() {
    Set<String> idle = new TreeSet<>(activities());
    history.calls().filter(Call::acknowledged).map(Call::activity).forEach(idle::remove);
    return idle;
  }

  private void conclude() {
    cues.stop();
    threads.shutdown();
    assertThat(Uninterruptibles.awaitTerminationUninterruptibly(threads, STOP_PATIENCE))
        .as("every operation has ended")
        .isTrue();
    Actor last = newActor("final read");
    for (String table : Tables.DEFINITIONS.keySet()) {
      history.await(
          () -> {
            Moment now = new Moment(Read.FINAL, history.now());
            assertThat(
                    last.read(
                        table,
                        null,
                        now,
                        rows -> Workloads.rowsOf(last.table(table).scan()).accept(rows)))
                .as("%s can be read", table)
                .isTrue();
          });
    }
    history.await(() -> assertThat(last.attempt(last.client()::verify)).as("verified").isTrue());
    cluster.servers().forEach(Server::checkAlive);
  }

  private List<Violation> judge() {
    return Checker.judge(
        history, new Checker.Demands(Tables.DEFINITIONS.keySet(), activities(), schedule.faults()));
  }

  private Set<String> activities() {
    return workloads.stream().map(Workload::name).collect(Collectors.toSet());
  }

  private Actor newActor(String activity) {
    int number = actors.getAndIncrement();
    return new Actor(
        activity, clients.get(number % clients.size()), history, schedule.seed() << 20 | number);
  }

  /** What has happened until a step fails is still worth judging. */
  private void noting(Runnable step) {
    try {
      step.run();
    } catch (RuntimeException | AssertionError e) {
      history.add(new Violation(Violation.Kind.BREAKDOWN, Throwables.getStackTraceAsString(e)));
    }
  }

  private <T> void inParallel(List<T> items, Consumer<T> work) {
    CompletableFuture.allOf(
            items.stream()
                .map(item -> CompletableFuture.runAsync(() -> work.accept(item), threads))
                .toArray(CompletableFuture<?>[]::new))
        .join();
  }
}
