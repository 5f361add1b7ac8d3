package dev.stoa.coordinator.jobs;

import com.google.common.cache.CacheBuilder;
import com.google.common.cache.CacheLoader;
import com.google.common.cache.LoadingCache;
import com.google.common.collect.Comparators;
import com.google.common.util.concurrent.Uninterruptibles;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.cluster.rpc.NodeChannels;
import dev.stoa.coordinator.assignment.Assignments;
import dev.stoa.coordinator.assignment.ServedTablet;
import dev.stoa.coordinator.assignment.TabletLocks;
import dev.stoa.coordinator.catalog.TableRules;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import io.grpc.Context;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.Supplier;

/** Runs the steps of jobs on the tablets' owners. Thread-safe. */
public final class Tasks {
  /** Automatic jobs have one more, so that no long job keeps a node's memory from being freed. */
  private static final int REQUESTED_TASKS_PER_NODE = 2;

  private static final Duration TASK_TIMEOUT = Duration.ofHours(12);
  private static final Duration HELD_TASK_TIMEOUT = Duration.ofSeconds(10);
  private static final Duration OWNER_PATIENCE = Duration.ofSeconds(5);
  private static final Duration SLOT_POLL = Duration.ofMillis(100);
  private static final Duration FIRST_PAUSE = Duration.ofMillis(100);
  private static final Duration LONGEST_PAUSE = Duration.ofSeconds(2);
  private static final Duration RECOVERY_PATIENCE = Duration.ofMinutes(1);
  private static final int MIN_ATTEMPTS = 4;

  private record Lane(NodeRecord node, boolean automatic) {}

  private final Assignments assignments;
  private final TabletLocks locks;
  private final NodeChannels channels;
  private final HybridClock clock;

  /** Long enough for a dead node's registration to expire, and its tablets to open elsewhere. */
  private final Duration retryPatience;

  private final LoadingCache<Lane, Semaphore> slots =
      CacheBuilder.newBuilder()
          .weakValues()
          .build(
              CacheLoader.from(
                  (Lane lane) ->
                      new Semaphore(lane.automatic() ? 1 : REQUESTED_TASKS_PER_NODE, true)));

  public Tasks(
      Assignments assignments,
      TabletLocks locks,
      NodeChannels channels,
      HybridClock clock,
      Duration sessionTimeout) {
    this.assignments = assignments;
    this.locks = locks;
    this.channels = channels;
    this.clock = clock;
    this.retryPatience = sessionTimeout.plus(RECOVERY_PATIENCE);
  }

  /** Does some work in the job's turn at one tablet. */
  public <T> T withTablet(RunningJob job, long tabletId, Supplier<T> work) {
    try (TabletLocks.Ticket unused = locks.lock(job.tableId(), List.of(tabletId), job.id())) {
      return work.get();
    }
  }

  /**
   * Does some work in the job's turn at all the tablets of its table, none of which is split
   * meanwhile.
   */
  @CanIgnoreReturnValue
  public <T> T withAllTablets(RunningJob job, Supplier<T> work) {
    while (true) {
      List<Long> tabletIds = job.tabletIds();
      try (TabletLocks.Ticket unused = locks.lock(job.tableId(), tabletIds, job.id())) {
        if (tabletIds.equals(job.tabletIds())) {
          return work.get();
        }
      }
    }
  }

  /**
   * Does some work once all the owners hold back writes to the job's table, and perhaps reads. They
   * go on doing so until the job ends.
   */
  public void withTableLocked(RunningJob job, boolean reads, Runnable work) {
    withAllTablets(
        job,
        () -> {
          job.lockTable(reads);
          retrying(job, () -> served(job));
          work.run();
          return job;
        });
  }

  /** Returns the job's tablets, once their owners are in step. */
  public List<ServedTablet> served(RunningJob job) {
    return assignments.awaitServed(job.tableId(), OWNER_PATIENCE);
  }

  /** Runs a task once, on the present owner of a tablet of the job's table. */
  public Staged run(RunningJob job, long tabletId, TaskRequest.Builder task) {
    return run(job, job.tableId(), tabletId, task);
  }

  /**
   * Runs a task once, on the present owner of any tablet, which may be retired. If the task builds
   * on the tablet's manifest, the job must have the tablet's lock.
   */
  public Staged run(RunningJob job, long tableId, long tabletId, TaskRequest.Builder task) {
    ServedTablet tablet =
        assignments.awaitServed(tableId, id -> id == tabletId, OWNER_PATIENCE).stream()
            .findAny()
            .orElseThrow(() -> TableRules.tabletPurged(tabletId));
    TaskRequest request = task.setJob(job.id()).setTablet(tablet.tablet()).build();
    Semaphore slot = slot(job, tablet.node());
    acquire(job, slot);
    try {
      long start = System.nanoTime();
      TaskResponse response = call(job, tablet.node(), request, TASK_TIMEOUT);
      return new Staged(tablet, response, Duration.ofNanos(System.nanoTime() - start));
    } finally {
      slot.release();
    }
  }

  /** Runs a short task on a tablet whose writes are held, ahead of any that are waiting. */
  public TaskResponse runHeld(RunningJob job, ServedTablet tablet, TaskRequest.Builder task) {
    return call(
        job,
        tablet.node(),
        task.setJob(job.id()).setTablet(tablet.tablet()).build(),
        HELD_TASK_TIMEOUT);
  }

  /** Runs a task that concerns no tablet once, on one of the nodes that have the least to do. */
  public TaskResponse runOnAnyNode(RunningJob job, TaskRequest.Builder task) {
    List<NodeRecord> nodes = new ArrayList<>(assignments.liveNodes());
    Collections.shuffle(nodes);
    NodeRecord node =
        nodes.stream()
            .max(Comparator.comparingInt(candidate -> slot(job, candidate).availablePermits()))
            .orElseThrow(
                () ->
                    Failure.of(
                        ErrorCode.UNAVAILABLE,
                        "The cluster has no live storage node. Start one with `stoa node`."));
    Semaphore slot = slot(job, node);
    acquire(job, slot);
    try {
      return call(job, node, task.setJob(job.id()).build(), TASK_TIMEOUT);
    } finally {
      slot.release();
    }
  }

  /** Runs a task once on a node, which itself bounds how many of its kind it works on. */
  public TaskResponse runOn(
      RunningJob job, NodeRecord node, TaskRequest.Builder task, Optional<Duration> timeout) {
    return call(job, node, task.setJob(job.id()).build(), timeout.orElse(TASK_TIMEOUT));
  }

  /** Sends a task whose outcome does not matter, even if the job has been cancelled. */
  public void tell(RunningJob job, NodeRecord node, TaskRequest.Builder task) {
    TaskRequest request = task.setJob(job.id()).build();
    Context.ROOT.run(
        () -> {
          var unused = channels.call(node, HELD_TASK_TIMEOUT, stub -> stub.runTask(request));
        });
  }

  /** Returns how many tasks of requested jobs the nodes take at once. */
  public int width() {
    return REQUESTED_TASKS_PER_NODE * Math.max(1, assignments.liveNodes().size());
  }

  /**
   * Repeats an attempt, for a bounded time, while it fails in a way that another owner or a later
   * moment may cure. An automatic job gets one attempt: whatever started it decides on the next.
   */
  @CanIgnoreReturnValue
  public <T> T retrying(RunningJob job, Supplier<T> attempt) {
    Duration pause = FIRST_PAUSE;
    long deadline = 0;
    for (int attempts = 1; ; attempts++) {
      try {
        job.checkNotCancelled();
        return attempt.get();
      } catch (RuntimeException e) {
        Failure failure = Calls.toFailure(e);
        job.checkNotCancelled();
        if (attempts == 1) {
          deadline = System.nanoTime() + retryPatience.toNanos();
        }
        boolean spent = attempts >= MIN_ATTEMPTS && System.nanoTime() - deadline > 0;
        if (spent || job.isAutomatic() || !isPassing(failure)) {
          throw failure;
        }
      }
      job.pause(pause);
      pause = Comparators.min(pause.multipliedBy(2), LONGEST_PAUSE);
    }
  }

  /**
   * Does some work for each tablet, as many at once as the nodes will take. The first failure
   * cancels the rest. Either way, all have stopped when this ends.
   */
  public void forEachTablet(RunningJob job, List<Long> tabletIds, LongConsumer work) {
    forEach(job, tabletIds, work::accept);
  }

  /** As {@link #forEachTablet}, for any items. */
  public <T> void forEach(RunningJob job, List<T> items, Consumer<T> work) {
    forEach(job, items, width(), work);
  }

  /** As {@link #forEachTablet}, for any items and so many at once. */
  public <T> void forEach(RunningJob job, List<T> items, int width, Consumer<T> work) {
    Queue<T> waiting = new ConcurrentLinkedQueue<>(items);

    try (Context.CancellableContext group = Context.current().withCancellation()) {
      List<Thread> workers = new ArrayList<>();
      for (int i = 0; i < Math.min(width, items.size()); i++) {
        Thread worker =
            new Thread(
                group.wrap(() -> drain(waiting, work, group)),
                Thread.currentThread().getName() + "-" + i);
        worker.setDaemon(true);
        worker.start();
        workers.add(worker);
      }
      workers.forEach(Uninterruptibles::joinUninterruptibly);
      job.checkNotCancelled();
      Throwable failure = group.cancellationCause();
      if (failure != null) {
        throw Calls.toFailure(failure);
      }
    }
  }

  private Semaphore slot(RunningJob job, NodeRecord node) {
    return slots.getUnchecked(new Lane(node, job.isAutomatic()));
  }

  private static void acquire(RunningJob job, Semaphore slot) {
    while (!Uninterruptibles.tryAcquireUninterruptibly(slot, SLOT_POLL)) {
      job.checkNotCancelled();
    }
  }

  private TaskResponse call(
      RunningJob job, NodeRecord node, TaskRequest request, Duration timeout) {
    TaskResponse response = channels.call(node, timeout, stub -> stub.runTask(request)).join();
    clock.observe(response.getOptime());
    job.report(
        progress ->
            progress.setBytesWritten(progress.getBytesWritten() + response.getBytesWritten()));
    return response;
  }

  private static <T> void drain(
      Queue<T> waiting, Consumer<T> work, Context.CancellableContext group) {
    try {
      for (T item = waiting.poll(); item != null && !group.isCancelled(); item = waiting.poll()) {
        work.accept(item);
      }
    } catch (RuntimeException | Error e) {
      group.cancel(Calls.toFailure(e));
    }
  }

  private static boolean isPassing(Failure failure) {
    return switch (failure.code()) {
      // A node that is stopping cancels its calls.
      case UNAVAILABLE, STALE_ROUTE, NOT_LEADER, CONFLICT, CANCELLED -> true;
      default -> false;
    };
  }
}
