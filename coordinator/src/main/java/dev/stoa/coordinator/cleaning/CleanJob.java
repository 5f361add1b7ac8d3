package dev.stoa.coordinator.cleaning;

import dev.stoa.coordinator.assignment.TabletCommits;
import dev.stoa.coordinator.catalog.CatalogChange;
import dev.stoa.coordinator.catalog.Layouts;
import dev.stoa.coordinator.jobs.JobKind;
import dev.stoa.coordinator.jobs.RunningJob;
import dev.stoa.coordinator.jobs.Staged;
import dev.stoa.coordinator.jobs.Tasks;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.CleaningMode;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import java.time.Duration;
import java.util.List;
import java.util.Locale;

/**
 * Cleans each tablet up to the end that its queue had when the job reached it. Each step is a
 * commit of its own, after which the tablet is free for a load or another job.
 */
public final class CleanJob implements JobKind {
  /** May hold up the next step. */
  interface Throttle {
    void afterStep(Duration took, boolean last);
  }

  private final Tasks tasks;
  private final TabletCommits commits;

  public CleanJob(Tasks tasks, TabletCommits commits) {
    this.tasks = tasks;
    this.commits = commits;
  }

  @Override
  public Subject accept(StartJobRequest request, CatalogChange start) {
    if (request.getClean().getMode() == CleaningMode.UNRECOGNIZED) {
      throw Failure.of(
          ErrorCode.UNSUPPORTED, "The modes of cleaning are progressive, eager and offline.");
    }
    return Subject.of(Job.Kind.CLEAN, start.state().table(request.getClean().getTable()));
  }

  @Override
  public void run(RunningJob job) {
    CleaningMode mode = job.request().getClean().getMode();
    if (mode == CleaningMode.OFFLINE) {
      tasks.withTableLocked(job, true, () -> cleanAll(job, mode));
    } else {
      cleanAll(job, mode);
    }
  }

  /** Cleans a tablet, which the job's progress counts as one step until more are known. */
  void clean(RunningJob job, long tabletId, CleaningMode mode, Throttle throttle) {
    boolean keepDiluted =
        job.isAutomatic()
            && Layouts.find(job.table(), tabletId).filter(CleaningPolicy::isNewborn).isPresent();
    try {
      cleanInSteps(
          job,
          tabletId,
          TaskRequest.Clean.newBuilder()
              .setMode(mode)
              .setKeepDiluted(keepDiluted)
              .setKeepShared(job.isAutomatic()),
          throttle);
    } catch (RuntimeException e) {
      if (Layouts.find(job.table(), tabletId).isPresent()) {
        throw e;
      } // Else it was retired and purged, and needs no cleaning.
    }
  }

  private void cleanInSteps(
      RunningJob job, long tabletId, TaskRequest.Clean.Builder task, Throttle throttle) {
    long counted = 1;
    while (true) {
      Staged staged =
          tasks.retrying(
              job, () -> tasks.withTablet(job, tabletId, () -> step(job, tabletId, task.build())));
      TaskResponse step = staged.response();
      throttle.afterStep(staged.took(), step.getAppendixesLeft() == 0);
      long more = step.getAppendixesLeft() - (counted - 1);
      job.report(
          progress ->
              progress
                  .setSteps(progress.getSteps() + more)
                  .setStepsDone(progress.getStepsDone() + 1));
      if (step.getAppendixesLeft() == 0) {
        return;
      }
      counted = step.getAppendixesLeft();
      task.setEndAppendix(step.getEndAppendix());
    }
  }

  private void cleanAll(RunningJob job, CleaningMode mode) {
    List<Long> tabletIds = job.tabletIds();
    String name = mode.name().toLowerCase(Locale.ROOT);
    job.report(
        progress ->
            progress
                .setSteps(progress.getStepsDone() + tabletIds.size())
                .setDetail("Cleaning (" + name + ")."));
    tasks.forEachTablet(job, tabletIds, tabletId -> clean(job, tabletId, mode, (took, last) -> {}));
    job.report(progress -> progress.setDetail("Cleaned (" + name + ")."));
  }

  private Staged step(RunningJob job, long tabletId, TaskRequest.Clean task) {
    Staged staged = tasks.run(job, tabletId, TaskRequest.newBuilder().setClean(task));
    if (staged.response().hasManifest()) {
      commits.quietly(
          job.tableId(),
          List.of(staged.tablet()),
          () -> job.commit(change -> staged.install(job.tableId(), change)));
    }
    return staged;
  }
}
