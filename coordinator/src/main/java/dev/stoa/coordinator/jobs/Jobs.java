package dev.stoa.coordinator.jobs;

import com.google.common.collect.Comparators;
import com.google.common.collect.EvictingQueue;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.cluster.security.Audit;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.coordinator.assignment.Assignments;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.format.JobEntry;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The jobs of one leader. Thread-safe. */
public final class Jobs implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Jobs.class);

  private static final int MAX_REQUESTED_JOBS = 64;
  private static final int REMEMBERED_AUTOMATIC_JOBS = 20;
  private static final Duration MAX_WAIT = Duration.ofSeconds(20);

  /** How long a job's end waits for the owners to hear of it. It has committed either way. */
  private static final Duration SYNC_PATIENCE = Duration.ofSeconds(5);

  private final Catalog catalog;
  private final Assignments assignments;
  private final Fence fence;
  private final HybridClock clock;
  private final Map<StartJobRequest.JobCase, JobKind> kinds = new ConcurrentHashMap<>();
  private final Map<Long, RunningJob> running = new ConcurrentHashMap<>();

  /** Held from the search for a retry until the job runs. */
  private final Object startLock = new Object();

  private final LongAdder failures = new LongAdder();

  @GuardedBy("this")
  private final Queue<Job> endedAutomatic = EvictingQueue.create(REMEMBERED_AUTOMATIC_JOBS);

  public Jobs(Catalog catalog, Assignments assignments, Fence fence, HybridClock clock) {
    this.catalog = catalog;
    this.assignments = assignments;
    this.fence = fence;
    this.clock = clock;
  }

  /** Learns the kinds, and runs the jobs that earlier leaders left. Comes before any start. */
  public void resume(Map<StartJobRequest.JobCase, JobKind> kindsByRequest) {
    kinds.putAll(kindsByRequest);
    for (JobEntry entry : unfinished(catalog.state())) {
      launch(entry, job -> kind(entry.getRequest()).run(job));
    }
  }

  /** Starts a job, or returns the one that an earlier try of the request started. */
  public Job start(StartJobRequest request) {
    if (request.getRequestId() == 0) {
      throw Failure.invalidRequest("The request needs a random request_id that is not zero.");
    }
    JobKind kind = kind(request);
    synchronized (startLock) {
      Optional<Job> earlier = startedBy(request.getRequestId());
      if (earlier.isPresent()) {
        return earlier.get();
      }
      JobEntry.Builder entry = JobEntry.newBuilder().setRequest(request);
      catalog.change(
          change -> {
            if (unfinished(change.state()).size() >= MAX_REQUESTED_JOBS) {
              throw Failure.limitExceeded(
                  "At most %d jobs may run at once. Wait for one to end, or cancel one.",
                  MAX_REQUESTED_JOBS);
            }
            change.putJob(
                entry
                    .mergeFrom(newEntry(change.optime(), kind.accept(request, change), false))
                    .build());
          });
      launch(entry.build(), kind::run);
      return entry.getJob();
    }
  }

  /** Returns the job that a request started, while it is remembered. */
  public Optional<Job> startedBy(long requestId) {
    return catalog.state().jobs().stream()
        .filter(entry -> entry.getRequest().getRequestId() == requestId)
        .findAny()
        .map(entry -> find(entry.getJob().getId()));
  }

  /** Starts a job of the leader's own. The caller bounds their number. */
  public RunningJob startAutomatic(JobKind.Subject subject, Consumer<RunningJob> work) {
    return launch(newEntry(clock.now(), subject, true), work);
  }

  /** Returns a job once it has ended, or as it is when patience runs out. */
  public Job await(long id, Duration patience) {
    RunningJob job = running.get(id);
    return job == null ? find(id) : await(job, Comparators.min(patience, MAX_WAIT));
  }

  /** Stops a job, and returns it as it ended. */
  public Job cancel(long id) {
    RunningJob job = running.get(id);
    if (job != null) {
      job.cancel("It was cancelled.");
    }
    Job last = await(id, MAX_WAIT);
    if (last.getState() == Job.State.RUNNING) {
      throw Failure.of(
          ErrorCode.UNAVAILABLE, "Job %d is still stopping. See `stoa admin jobs`.", id);
    }
    return last;
  }

  /** Stops the jobs of a table, and gives each some time to end. */
  public void tableDropped(long tableId, Duration patience) {
    List<RunningJob> jobs = running.values().stream().filter(job -> job.needs(tableId)).toList();
    jobs.forEach(job -> job.cancel("The table was dropped."));
    jobs.forEach(job -> await(job, patience));
  }

  /** Returns the running jobs and the latest that have ended, newest first. */
  public synchronized List<Job> list() {
    Map<Long, Job> jobs = new TreeMap<>(Comparator.<Long>reverseOrder());
    catalog.state().jobs().forEach(entry -> jobs.put(entry.getJob().getId(), entry.getJob()));
    endedAutomatic.forEach(job -> jobs.put(job.getId(), job));
    running.forEach((id, job) -> jobs.put(id, job.progress()));
    return List.copyOf(jobs.values());
  }

  /** Returns how many jobs have failed under this leader. */
  public long failures() {
    return failures.sum();
  }

  /** Returns the jobs that may yet commit. One that leaves this set has made its last commit. */
  public Set<Long> runningIds() {
    Set<Long> ids = new HashSet<>(running.keySet());
    unfinished(catalog.state()).forEach(entry -> ids.add(entry.getJob().getId()));
    return ids;
  }

  /** Leaves the jobs to the next leader. The fence is already broken, so none is ended. */
  @Override
  public void close() {
    running.values().forEach(job -> job.cancel("The leader changed."));
  }

  private JobKind kind(StartJobRequest request) {
    JobKind kind = kinds.get(request.getJobCase());
    if (kind == null) {
      throw Failure.of(
          ErrorCode.UNSUPPORTED, "The request names no kind of job that this coordinator knows.");
    }
    return kind;
  }

  private Job find(long id) {
    Optional<Job> listed = list().stream().filter(job -> job.getId() == id).findAny();
    if (listed.isEmpty()) {
      fence.verify(); // Else a later leader may have started it.
    }
    return listed.orElseThrow(
        () ->
            Failure.invalidRequest("There is no job %d. `stoa admin jobs` lists the latest.", id));
  }

  @CanIgnoreReturnValue
  private RunningJob launch(JobEntry entry, Consumer<RunningJob> work) {
    RunningJob job = new RunningJob(catalog, fence, entry);
    running.put(job.id(), job);
    Thread thread = new Thread(() -> run(job, work), "stoa-job-" + job.id());
    thread.setDaemon(true);
    thread.start();
    return job;
  }

  private void run(RunningJob job, Consumer<RunningJob> work) {
    try {
      job.runToEnd(work).ifPresent(ended -> publish(job, ended));
    } finally {
      if (job.outcome()
          .completeExceptionally(
              Failure.of(ErrorCode.NOT_LEADER, "The coordinator stopped leading."))) {
        fence.abandon(); // Whatever kept the job from ending, only a new term can resume it.
      }
    }
  }

  private void publish(RunningJob job, Job ended) {
    if (ended.getState() == Job.State.FAILED) {
      failures.increment();
      log.warn(
          "Job {} ({} {}) failed: {}",
          job.id(),
          ended.getKind(),
          ended.getTable(),
          ended.getDetail());
    }
    if (!job.isAutomatic()) {
      Audit.jobEnded(ended);
    }
    if (job.tableId() != 0) {
      assignments.awaitInStep(job.tableId(), SYNC_PATIENCE);
    }
    synchronized (this) {
      running.remove(job.id());
      if (job.isAutomatic()) {
        endedAutomatic.add(ended);
      }
    }
    job.outcome().complete(ended);
  }

  @CanIgnoreReturnValue
  private static Job await(RunningJob job, Duration patience) {
    try {
      return job.outcome().get(patience.toNanos(), TimeUnit.NANOSECONDS);
    } catch (TimeoutException e) {
      return job.progress();
    } catch (ExecutionException e) {
      throw Calls.toFailure(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Calls.toFailure(e);
    }
  }

  private static List<JobEntry> unfinished(CatalogState state) {
    return state.jobs().stream().filter(entry -> entry.getJob().getEnded() == 0).toList();
  }

  private static JobEntry newEntry(long id, JobKind.Subject subject, boolean automatic) {
    return JobEntry.newBuilder()
        .setTableId(subject.tableId())
        .putAllKeptSnapshots(subject.keptSnapshots())
        .setJob(
            Job.newBuilder()
                .setId(id)
                .setKind(subject.kind())
                .setState(Job.State.RUNNING)
                .setTable(subject.tableName())
                .setAutomatic(automatic)
                .setDetail("Waiting for its turn."))
        .build();
  }
}
