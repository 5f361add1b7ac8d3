package dev.stoa.coordinator.cleaning;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import dev.stoa.coordinator.assignment.Assignments;
import dev.stoa.coordinator.assignment.NodeStates;
import dev.stoa.coordinator.assignment.ServedTablet;
import dev.stoa.coordinator.assignment.TabletLocks;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.coordinator.catalog.Layouts;
import dev.stoa.coordinator.cleaning.CleaningPolicy.Candidate;
import dev.stoa.coordinator.cleaning.CleaningPolicy.Choice;
import dev.stoa.coordinator.jobs.JobKind;
import dev.stoa.coordinator.jobs.Jobs;
import dev.stoa.coordinator.jobs.RunningJob;
import dev.stoa.proto.api.CleaningMode;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.NodeState;
import dev.stoa.proto.control.TabletBacklog;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The thread that watches the nodes' appendixes and starts automatic cleaning. A node runs one such
 * task at a time, and then rests in proportion unless its memory is pressing.
 */
public final class CleaningScheduler implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(CleaningScheduler.class);

  private static final Duration POLL = Duration.ofSeconds(1);

  /** For when some node's appendix memory is a third full. */
  private static final Duration FAST_POLL = Duration.ofMillis(200);

  private static final Duration NODE_TIMEOUT = Duration.ofSeconds(2);
  private static final int REST_PER_WORK = 2;
  private static final Duration LONGEST_REST = Duration.ofMinutes(1);
  private static final Duration FIRST_BACKOFF = Duration.ofSeconds(1);
  private static final int MAX_BACKOFF_DOUBLINGS = 6;

  /** What a node is doing. The jobs' threads share its volatile fields. */
  private static final class Pace {
    final Map<Long, RunningJob> jobsByTablet = new HashMap<>();
    volatile boolean pressed;
    volatile long restEndNanos = System.nanoTime();

    void rest(Duration worked) {
      restEndNanos =
          System.nanoTime() + Math.min(REST_PER_WORK * worked.toNanos(), LONGEST_REST.toNanos());
    }

    boolean isResting() {
      return !pressed && System.nanoTime() - restEndNanos < 0;
    }
  }

  /** How a tablet's last automatic cleaning went. */
  private record Past(int failures, long retryNanos, long stripesLeft) {}

  private final Catalog catalog;
  private final Assignments assignments;
  private final NodeStates nodeStates;
  private final TabletLocks locks;
  private final Jobs jobs;
  private final CleanJob cleaning;
  private final CleaningPolicy policy;
  private final Thread thread = new Thread(this::run, "stoa-cleaning-scheduler");
  private final Semaphore jobEnded = new Semaphore(0);
  private final Map<NodeRecord, Pace> paces = new HashMap<>();
  private final Map<Long, Past> pastByTablet = new ConcurrentHashMap<>();
  private volatile boolean closed;

  public CleaningScheduler(
      Catalog catalog,
      Assignments assignments,
      NodeStates nodeStates,
      TabletLocks locks,
      Jobs jobs,
      CleanJob cleaning,
      CleaningPolicy policy) {
    this.catalog = catalog;
    this.assignments = assignments;
    this.nodeStates = nodeStates;
    this.locks = locks;
    this.jobs = jobs;
    this.cleaning = cleaning;
    this.policy = policy;
  }

  public void start() {
    thread.setDaemon(true);
    thread.start();
  }

  @Override
  public void close() {
    closed = true;
    thread.interrupt();
  }

  private void run() {
    Duration pause = POLL;
    while (!closed) {
      try {
        if (jobEnded.tryAcquire(pause.toNanos(), TimeUnit.NANOSECONDS)) {
          jobEnded.drainPermits();
        }
        pause = pass();
      } catch (InterruptedException e) {
        log.debug("The cleaning scheduler was stopped");
      } catch (RuntimeException | OutOfMemoryError e) {
        log.error("The cleaning scheduler failed, and will go on", e);
      }
    }
  }

  /** Starts what is due, and returns how soon to look again. */
  private Duration pass() {
    List<NodeRecord> nodes = assignments.liveNodes();
    paces.keySet().retainAll(Set.copyOf(nodes));
    // Before the poll, so that no tablet is judged by what it was before its last cleaning.
    paces
        .values()
        .forEach(pace -> pace.jobsByTablet.values().removeIf(job -> job.outcome().isDone()));
    Map<NodeRecord, NodeState> states = nodeStates.poll(nodes, NODE_TIMEOUT);
    ListMultimap<NodeRecord, Candidate> candidates = candidates(states);
    states.forEach(
        (node, state) ->
            schedule(
                paces.computeIfAbsent(node, unused -> new Pace()), state, candidates.get(node)));
    return states.values().stream()
            .anyMatch(
                state -> state.getAppendixMemoryBytes() > state.getAppendixMemoryLimitBytes() / 3)
        ? FAST_POLL
        : POLL;
  }

  private ListMultimap<NodeRecord, Candidate> candidates(Map<NodeRecord, NodeState> states) {
    Map<NodeRecord, Map<Long, TabletBacklog>> backlogs = new HashMap<>();
    states.forEach((node, state) -> backlogs.put(node, NodeStates.byTablet(state)));
    ListMultimap<NodeRecord, Candidate> candidates = ArrayListMultimap.create();
    Set<Long> existing = new HashSet<>();
    long now = System.nanoTime();
    for (TableEntry table : catalog.state().allTables()) {
      Layouts.allTablets(table).forEach(tablet -> existing.add(tablet.getId()));
      for (ServedTablet tablet : assignments.served(table.getId())) {
        TabletBacklog backlog = backlogs.getOrDefault(tablet.node(), Map.of()).get(tablet.id());
        Past past = pastByTablet.getOrDefault(tablet.id(), new Past(0, now, 0));
        if (!table.hasLock()
            && now - past.retryNanos() >= 0
            && (backlog == null || NodeStates.describes(backlog, tablet))) {
          candidates.put(
              tablet.node(),
              new Candidate(
                  table,
                  tablet.tablet().getEntry(),
                  Objects.requireNonNullElse(backlog, TabletBacklog.getDefaultInstance()),
                  past.stripesLeft()));
        }
      }
    }
    pastByTablet.keySet().retainAll(existing);
    return candidates;
  }

  /**
   * One job may queue behind a load or another job, without keeping the node from other tablets.
   */
  private void schedule(Pace pace, NodeState state, List<Candidate> candidates) {
    pace.pressed = CleaningPolicy.isPressed(state);
    boolean working =
        pace.jobsByTablet.entrySet().stream()
            .anyMatch(job -> !locks.isTaken(job.getKey(), job.getValue().id()));
    if (working || pace.isResting()) {
      return;
    }
    List<Candidate> open =
        candidates.stream()
            .filter(next -> pace.jobsByTablet.isEmpty() || !locks.isTaken(next.tablet().getId(), 0))
            .toList();
    policy.choose(state, open).ifPresent(choice -> start(pace, choice));
  }

  private void start(Pace pace, Choice choice) {
    long tabletId = choice.candidate().tablet().getId();
    RunningJob job =
        jobs.startAutomatic(
            JobKind.Subject.of(Job.Kind.CLEAN, choice.candidate().table()),
            running -> clean(running, pace, choice));
    pace.jobsByTablet.put(tabletId, job);
    var unused = job.outcome().whenComplete((ended, error) -> jobEnded.release());
  }

  /** Runs on the job's thread. */
  private void clean(RunningJob job, Pace pace, Choice choice) {
    long tabletId = choice.candidate().tablet().getId();
    job.report(
        progress ->
            progress
                .setSteps(1)
                .setDetail("Tablet " + tabletId + ": " + choice.reason().text() + "."));
    boolean advanced = false;
    long stripesLeft = choice.candidate().stripesLeft();
    try {
      cleaning.clean(
          job,
          tabletId,
          CleaningMode.PROGRESSIVE,
          (took, last) -> {
            pace.rest(took);
            while (!last && pace.isResting()) {
              job.pause(FAST_POLL);
            }
          });
      TabletEntry after =
          Layouts.find(job.table(), tabletId).orElse(TabletEntry.getDefaultInstance());
      stripesLeft = after.getTotals().getStripes();
      advanced = !after.getManifest().equals(choice.candidate().tablet().getManifest());
    } finally {
      remember(tabletId, advanced, stripesLeft);
    }
  }

  /** A job that found nothing it could do would be repeated at once, so it counts as a failure. */
  private void remember(long tabletId, boolean advanced, long stripesLeft) {
    Past past = pastByTablet.get(tabletId);
    int failures = past == null ? 0 : past.failures();
    long backoff =
        advanced ? 0 : FIRST_BACKOFF.toNanos() << Math.min(failures, MAX_BACKOFF_DOUBLINGS);
    pastByTablet.put(
        tabletId, new Past(advanced ? 0 : failures + 1, System.nanoTime() + backoff, stripesLeft));
  }
}
