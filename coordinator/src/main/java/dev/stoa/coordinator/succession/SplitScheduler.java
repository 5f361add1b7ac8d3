package dev.stoa.coordinator.succession;

import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.coordinator.jobs.JobKind;
import dev.stoa.coordinator.jobs.Jobs;
import dev.stoa.coordinator.jobs.RunningJob;
import dev.stoa.core.type.Limits;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.format.ManifestTotals;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;

/** Starts the splits of tablets that have grown too large. For one thread. */
public final class SplitScheduler {
  /** Keeps a manifest's bitmaps, which take a bit or two a row, within about 16 MiB. */
  private static final long MAX_ROWS = 1L << 26;

  private static final int MAX_JOBS = 4;
  private static final Duration PAUSE_AFTER_FAILURE = Duration.ofSeconds(30);

  private final Catalog catalog;
  private final Jobs jobs;
  private final SplitJob splitting;
  private final long maxBytes;

  /** By tablet id. */
  private final Map<Long, RunningJob> running = new HashMap<>();

  /** By tablet id, when the pause after its last attempt ends. */
  private final Map<Long, Long> resting = new HashMap<>();

  public SplitScheduler(Catalog catalog, Jobs jobs, SplitJob splitting, long maxBytes) {
    this.catalog = catalog;
    this.jobs = jobs;
    this.splitting = splitting;
    this.maxBytes = maxBytes;
  }

  /** Starts what is due, and does not wait for it. */
  public void startDue() {
    long now = System.nanoTime();
    resting.values().removeIf(end -> now - end > 0);
    running.forEach((tabletId, job) -> resting.put(tabletId, now + PAUSE_AFTER_FAILURE.toNanos()));
    running.values().removeIf(job -> job.outcome().isDone());
    for (TableEntry table : catalog.state().visibleTables()) {
      for (TabletEntry tablet : table.getTabletsList()) {
        if (running.size() < MAX_JOBS
            && isTooLarge(tablet)
            && !table.hasLock()
            && table.getTabletsCount() < Limits.TABLETS
            && !resting.containsKey(tablet.getId())) {
          running.put(
              tablet.getId(),
              jobs.startAutomatic(
                  JobKind.Subject.of(Job.Kind.SPLIT, table), job -> split(job, tablet.getId())));
        }
      }
    }
  }

  private boolean isTooLarge(TabletEntry tablet) {
    ManifestTotals totals = tablet.getTotals();
    return SplitJob.isDivisible(tablet)
        && totals.getRows() > 1
        && (totals.getBytes() > maxBytes || totals.getRows() > MAX_ROWS);
  }

  private void split(RunningJob job, long tabletId) {
    job.report(progress -> progress.setSteps(1).setDetail("Tablet " + tabletId + ": it is large."));
    if (!splitting.split(job, tabletId)) {
      job.report(
          progress ->
              progress.setDetail(
                  "Tablet " + tabletId + ": put off, since a load or a write stays open."));
    }
  }
}
