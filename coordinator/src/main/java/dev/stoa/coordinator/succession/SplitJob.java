package dev.stoa.coordinator.succession;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.coordinator.assignment.Assignments;
import dev.stoa.coordinator.assignment.ServedTablet;
import dev.stoa.coordinator.catalog.CatalogChange;
import dev.stoa.coordinator.catalog.Layouts;
import dev.stoa.coordinator.catalog.Succession;
import dev.stoa.coordinator.jobs.JobKind;
import dev.stoa.coordinator.jobs.RunningJob;
import dev.stoa.coordinator.jobs.Tasks;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Halves each range of hashes that the table had when the job began. Each split is a commit of its
 * own.
 */
public final class SplitJob implements JobKind {

  private final Tasks tasks;
  private final Successions successions;
  private final Assignments assignments;

  public SplitJob(Tasks tasks, Successions successions, Assignments assignments) {
    this.tasks = tasks;
    this.successions = successions;
    this.assignments = assignments;
  }

  static boolean isDivisible(TabletEntry tablet) {
    return Layouts.hashes(tablet) > 1;
  }

  @Override
  public Subject accept(StartJobRequest request, CatalogChange start) {
    TableEntry table = start.state().table(request.getSplit().getTable());
    Succession.checkRoom(table, table.getTabletsCount(), 2 * table.getTabletsCount());
    return Subject.of(Job.Kind.SPLIT, table).keeping(Map.of(table.getId(), start.optime()));
  }

  @Override
  public void run(RunningJob job) {

    // A table that is half split looks uneven, and is even again at the end.
    assignments.pin(job.tableId());
    try {
      for (List<Long> ids = unhalved(job); !ids.isEmpty(); ids = unhalved(job)) {
        int steps = ids.size();
        job.report(
            progress -> progress.setSteps(progress.getStepsDone() + steps).setDetail("Splitting."));
        tasks.forEachTablet(job, ids, tabletId -> split(job, tabletId));
      }
    } finally {
      assignments.unpin(job.tableId());
    }
    int tablets = job.tabletIds().size();
    job.report(
        progress ->
            progress
                .setStepsDone(progress.getSteps())
                .setDetail("The table has " + tablets + " tablets."));
  }

  /** Splits a tablet unless it is retired already. Returns false if an automatic job put it off. */
  @CanIgnoreReturnValue
  boolean split(RunningJob job, long tabletId) {
    boolean done = successions.run(job, new Halving(job, tabletId));
    job.report(progress -> progress.setStepsDone(progress.getStepsDone() + (done ? 1 : 0)));
    return done;
  }

  /** Goes by ranges, because an evolution or a restore may replace a tablet with its like. */
  private static List<Long> unhalved(RunningJob job) {
    TableEntry table = job.table();
    Set<List<Integer>> begunWith =
        Layouts.at(table, job.id()).stream().map(SplitJob::range).collect(Collectors.toSet());
    return table.getTabletsList().stream()
        .filter(tablet -> isDivisible(tablet) && begunWith.contains(range(tablet)))
        .map(TabletEntry::getId)
        .toList();
  }

  private static List<Integer> range(TabletEntry tablet) {
    return List.of(tablet.getFirstHash(), tablet.getLastHash());
  }

  private static TaskRequest.Builder task(TaskRequest.Split.Builder round) {
    return TaskRequest.newBuilder().setSplit(round);
  }

  private final class Halving implements Successions.Work {
    private final RunningJob job;
    private final long tabletId;

    Halving(RunningJob job, long tabletId) {
      this.job = job;
      this.tabletId = tabletId;
    }

    @Override
    public Map<Long, List<Long>> predecessors() {
      return job.tabletIds().contains(tabletId)
          ? Map.of(job.tableId(), List.of(tabletId))
          : Map.of();
    }

    @Override
    public void prepare() {
      Successions.catchUp(
          brake ->
              tasks
                  .run(job, tabletId, task(TaskRequest.Split.newBuilder().setBrake(brake)))
                  .took());
    }

    @Override
    public Runnable lastRound(Map<Long, List<ServedTablet>> predecessors) {
      ServedTablet tablet = Objects.requireNonNull(predecessors.get(job.tableId())).get(0);
      List<TabletEntry> halves =
          tasks
              .runHeld(job, tablet, task(TaskRequest.Split.newBuilder().setLast(true)))
              .getSuccessorsList()
              .stream()
              .map(half -> half.toBuilder().setPredecessorId(tabletId).build())
              .toList();
      return () -> job.commit(new Succession(job.tableId(), Set.of(tabletId), halves)::apply);
    }
  }
}
