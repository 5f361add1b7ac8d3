package dev.stoa.coordinator.succession;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.coordinator.assignment.ServedTablet;
import dev.stoa.coordinator.assignment.TabletCommits;
import dev.stoa.coordinator.catalog.CatalogChange;
import dev.stoa.coordinator.catalog.TableRules;
import dev.stoa.coordinator.jobs.JobKind;
import dev.stoa.coordinator.jobs.RunningJob;
import dev.stoa.coordinator.jobs.Staged;
import dev.stoa.coordinator.jobs.Tasks;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.format.TableEntry;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Commits a table's content at an earlier snapshot as its new content, in all tablets at once.
 * Writes wait meanwhile. If the table had other tablets then, it gets their likes again by a {@link
 * Revival}.
 */
public final class RestoreJob implements JobKind {
  private final Tasks tasks;
  private final TabletCommits commits;

  private final Successions successions;

  public RestoreJob(Tasks tasks, TabletCommits commits, Successions successions) {
    this.successions = successions;
    this.tasks = tasks;
    this.commits = commits;
  }

  @Override
  public Subject accept(StartJobRequest request, CatalogChange start) {
    TableEntry table = start.state().table(request.getRestore().getTable());
    long snapshot = request.getRestore().getSnapshot();
    long oldest = TableRules.oldestSnapshot(table, start.optime());
    if (snapshot < oldest) {
      throw Failure.of(
          ErrorCode.SNAPSHOT_EXPIRED,
          "Cannot restore table '%s' to %s: its history starts at %s. To keep more from now on, raise the table's option 'history'.",
          table.getName(),
          HybridClock.toInstant(snapshot),
          HybridClock.toInstant(oldest));
    }
    if (HybridClock.toInstant(snapshot).isAfter(HybridClock.toInstant(start.optime()))) {
      throw Failure.invalidRequest(
          "Cannot restore table '%s' to %s, which is in the future. It is now %s.",
          table.getName(), HybridClock.toInstant(snapshot), HybridClock.toInstant(start.optime()));
    }
    return Subject.of(Job.Kind.RESTORE, table).keeping(Map.of(table.getId(), snapshot));
  }

  @Override
  public void run(RunningJob job) {
    long snapshot = job.request().getRestore().getSnapshot();
    if (!tasks.withAllTablets(job, () -> restoreInPlace(job, snapshot))) {
      successions.run(job, new Revival(job, tasks, snapshot));
    }
  }

  /** Returns false, having done nothing, if some of the tablets are younger than the snapshot. */
  private boolean restoreInPlace(RunningJob job, long snapshot) {
    if (job.table().getTabletsList().stream().anyMatch(tablet -> tablet.getBorn() > snapshot)) {
      return false;
    }
    Map<Long, Staged> staged = new ConcurrentHashMap<>();
    tasks.withTableLocked(job, false, () -> tasks.retrying(job, () -> attempt(job, staged)));
    return true;
  }

  /** Stages the tablets that have not been staged by their present owners, and commits them all. */
  private Job attempt(RunningJob job, Map<Long, Staged> staged) {
    long snapshot = job.request().getRestore().getSnapshot();
    List<ServedTablet> tablets = tasks.served(job);
    staged.values().removeIf(earlier -> !tablets.contains(earlier.tablet()));
    job.report(
        progress ->
            progress
                .setSteps(tablets.size())
                .setStepsDone(staged.size())
                .setDetail("Restoring to " + HybridClock.toInstant(snapshot) + "."));
    tasks.forEachTablet(
        job,
        tablets.stream().map(ServedTablet::id).filter(id -> !staged.containsKey(id)).toList(),
        tabletId -> {
          TaskRequest.Builder task =
              TaskRequest.newBuilder()
                  .setRestore(TaskRequest.Restore.newBuilder().setSnapshot(snapshot));
          staged.put(tabletId, tasks.run(job, tabletId, task));
          job.report(progress -> progress.setStepsDone(staged.size()));
        });
    return commits.holdingReads(
        job.tableId(),
        staged.values().stream().map(Staged::tablet).toList(),
        0,
        () -> {
          job.report(
              progress ->
                  progress.setDetail("Restored to " + HybridClock.toInstant(snapshot) + "."));
          job.finish(
              change -> staged.values().forEach(tablet -> tablet.install(job.tableId(), change)));
          return job.progress();
        });
  }
}
