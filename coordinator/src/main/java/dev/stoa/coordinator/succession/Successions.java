package dev.stoa.coordinator.succession;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.coordinator.assignment.Assignments;
import dev.stoa.coordinator.assignment.ServedTablet;
import dev.stoa.coordinator.assignment.TabletCommits;
import dev.stoa.coordinator.assignment.TabletLocks;
import dev.stoa.coordinator.jobs.RunningJob;
import dev.stoa.coordinator.jobs.Tasks;
import dev.stoa.coordinator.load.LoadGate;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;

/** Takes a job through the steps of a succession, in any number of tables. Thread-safe. */
public final class Successions {
  private static final Duration OWNER_PATIENCE = Duration.ofSeconds(5);
  private static final Duration LOAD_POLL = Duration.ofMillis(20);
  private static final Duration AUTOMATIC_PATIENCE = Duration.ofSeconds(30);

  /** How long new transactions are refused at first. It doubles with each attempt. */
  private static final Duration FIRST_DRAIN = Duration.ofMillis(500);

  private static final int MAX_DRAIN_DOUBLINGS = 3;

  /** After a round this short, the next is short enough to hold writes for. */
  private static final Duration SHORT_ROUND = Duration.ofMillis(250);

  private static final int MAX_ROUNDS = 10;

  /** What is particular to one succession. Any step may be repeated. */
  public interface Work {
    /** Returns, by table id, the living tablets whose writes must be held. None ends the work. */
    Map<Long, List<Long>> predecessors();

    /** Does all that it can while writers run. The job has the predecessors' locks. */
    void prepare();

    /** Does the rest, and returns what commits it all. It must be short, since writes are held. */
    Runnable lastRound(Map<Long, List<ServedTablet>> predecessors);
  }

  private enum Outcome {
    DONE,
    OVERTAKEN,
    TRANSACTIONS_OPEN
  }

  private final Tasks tasks;
  private final TabletCommits commits;
  private final Assignments assignments;
  private final LoadGate gate;

  public Successions(Tasks tasks, TabletCommits commits, Assignments assignments, LoadGate gate) {
    this.tasks = tasks;
    this.commits = commits;
    this.assignments = assignments;
    this.gate = gate;
  }

  /**
   * Returns once the work has committed. It waits for loads and transactions for as long as they
   * last, except that an automatic job soon gives up and returns false.
   */
  @CanIgnoreReturnValue
  public boolean run(RunningJob job, Work work) {
    long deadline = System.nanoTime() + AUTOMATIC_PATIENCE.toNanos();
    String detail = job.progress().getDetail();
    int drains = 0;
    try (LoadGate.Claim claim = gate.claim(work.predecessors().keySet())) {
      while (!job.isAutomatic() || System.nanoTime() - deadline < 0) {
        if (claim.isBlocked()) {
          job.report(progress -> progress.setDetail("Waiting for a load to end."));
          job.pause(LOAD_POLL);
          continue;
        }
        job.report(progress -> progress.setDetail(detail));
        Duration drain = FIRST_DRAIN.multipliedBy(1L << Math.min(drains, MAX_DRAIN_DOUBLINGS));
        Outcome outcome = tasks.retrying(job, () -> attempt(job, work, claim, drain));
        if (outcome == Outcome.DONE) {
          return true;
        }
        if (outcome == Outcome.TRANSACTIONS_OPEN) {
          drains++;
          job.report(progress -> progress.setDetail("Waiting for a write to end."));
          job.pause(drain);
        }
      }
      return false;
    }
  }

  /**
   * Repeats a round, which returns how long it took, until one is short. Once one fails to take
   * half as long as the one before, the rest are told to brake the writers. If even that gains
   * nothing, the time is not the writers' doing.
   */
  public static void catchUp(Function<Boolean, Duration> round) {
    boolean brake = false;
    int braked = 0;
    Duration took = round.apply(false);
    for (int rounds = 1; rounds < MAX_ROUNDS && took.compareTo(SHORT_ROUND) > 0; rounds++) {
      Duration before = took;
      took = round.apply(brake);
      // The first round with the brake still has the changes that were made without it.
      if (brake && ++braked > 1 && took.compareTo(before) >= 0) {
        return;
      }
      brake |= took.multipliedBy(2).compareTo(before) > 0;
    }
  }

  private Outcome attempt(RunningJob job, Work work, LoadGate.Claim claim, Duration drain) {
    // In order of table id, so that two successions cannot wait for each other.
    Map<Long, List<Long>> ids = new TreeMap<>(work.predecessors());
    if (ids.isEmpty()) {
      return Outcome.DONE;
    }
    List<TabletLocks.Ticket> tickets = new ArrayList<>();
    ids.keySet().forEach(assignments::pin);
    try {
      ids.forEach(
          (tableId, tablets) -> tickets.add(commits.locks().lock(tableId, tablets, job.id())));
      if (!ids.equals(work.predecessors())) {
        return Outcome.OVERTAKEN;
      }
      work.prepare();
      Map<Long, List<ServedTablet>> served = new TreeMap<>();
      ids.forEach(
          (tableId, tablets) ->
              served.put(
                  tableId,
                  assignments.awaitServed(tableId, Set.copyOf(tablets)::contains, OWNER_PATIENCE)));
      return claim.tryAlone(
              () -> commits.holdingWrites(served, drain, () -> work.lastRound(served)))
          ? Outcome.DONE
          : Outcome.OVERTAKEN;
    } catch (RuntimeException e) {
      if (Calls.toFailure(e).detail().getBusy()) {
        return Outcome.TRANSACTIONS_OPEN;
      }
      throw e;
    } finally {
      tickets.forEach(TabletLocks.Ticket::close);
      ids.keySet().forEach(assignments::unpin);
    }
  }
}
