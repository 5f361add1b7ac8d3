package dev.stoa.coordinator.succession;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.coordinator.assignment.ServedTablet;
import dev.stoa.coordinator.catalog.Layouts;
import dev.stoa.coordinator.catalog.Succession;
import dev.stoa.coordinator.jobs.RunningJob;
import dev.stoa.coordinator.jobs.Tasks;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import dev.stoa.proto.format.ClientRequests;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.ManifestPointer;
import dev.stoa.proto.format.TabletEntry;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;

/**
 * Restores a table to a time when it had other tablets. Those are frozen at that time while writers
 * run, and every living tablet then makes way for their likes, with that time's schema.
 */
final class Revival implements Successions.Work {
  private final RunningJob job;
  private final Tasks tasks;
  private final long snapshot;

  /** The past tablets, by id. The job keeps them from being purged. */
  private final Map<Long, TabletEntry> past;

  private final Map<Long, FileId> frozen = new ConcurrentHashMap<>();

  Revival(RunningJob job, Tasks tasks, long snapshot) {
    this.job = job;
    this.tasks = tasks;
    this.snapshot = snapshot;
    this.past =
        Layouts.at(job.table(), snapshot).stream()
            .collect(Collectors.toMap(TabletEntry::getId, tablet -> tablet));
  }

  @Override
  public Map<Long, List<Long>> predecessors() {
    return Map.of(job.tableId(), job.tabletIds());
  }

  @Override
  public void prepare() {
    job.report(
        progress ->
            progress
                .setSteps(past.size())
                .setStepsDone(frozen.size())
                .setDetail("Restoring to " + HybridClock.toInstant(snapshot) + "."));
    tasks.forEachTablet(
        job,
        past.keySet().stream().filter(id -> !frozen.containsKey(id)).toList(),
        tabletId -> {
          TaskRequest.Builder task =
              TaskRequest.newBuilder()
                  .setFreeze(TaskRequest.Freeze.newBuilder().setSnapshot(snapshot));
          frozen.put(tabletId, tasks.run(job, tabletId, task).response().getManifest());
          job.report(progress -> progress.setStepsDone(frozen.size()));
        });
  }

  @Override
  public Runnable lastRound(Map<Long, List<ServedTablet>> predecessors) {
    Map<Long, ServedTablet> living =
        Objects.requireNonNull(predecessors.get(job.tableId())).stream()
            .collect(Collectors.toMap(ServedTablet::id, tablet -> tablet));
    Map<ServedTablet, List<ClientRequests>> bequests = new ConcurrentHashMap<>();
    tasks.forEachTablet(
        job,
        List.copyOf(living.keySet()),
        id -> {
          ServedTablet tablet = Objects.requireNonNull(living.get(id));
          TaskRequest.Builder task =
              TaskRequest.newBuilder().setBequeath(TaskRequest.Bequeath.getDefaultInstance());
          bequests.put(tablet, tasks.runHeld(job, tablet, task).getClientsList());
        });
    List<TabletEntry> newborns = Collections.synchronizedList(new ArrayList<>());
    tasks.forEachTablet(
        job,
        List.copyOf(past.keySet()),
        id -> newborns.add(revive(Objects.requireNonNull(past.get(id)), bequests)));
    Succession succession = new Succession(job.tableId(), living.keySet(), newborns);
    return () -> {
      job.report(
          progress -> progress.setDetail("Restored to " + HybridClock.toInstant(snapshot) + "."));
      job.finish(change -> succession.apply(change, Layouts.schemaAt(job.table(), snapshot)));
    };
  }

  /** A client looks for a retired tablet's requests wherever its hashes have gone. */
  private TabletEntry revive(TabletEntry model, Map<ServedTablet, List<ClientRequests>> bequests) {
    List<ServedTablet> overlapping =
        bequests.keySet().stream()
            .filter(tablet -> Layouts.overlap(tablet.tablet().getEntry(), model))
            .toList();
    TaskRequest.Inherit.Builder task =
        TaskRequest.Inherit.newBuilder()
            .setContent(Objects.requireNonNull(frozen.get(model.getId())))
            .setCause(Manifest.Cause.RESTORE);
    overlapping.forEach(tablet -> task.addAllClients(Objects.requireNonNull(bequests.get(tablet))));
    TaskResponse first =
        tasks.runHeld(job, overlapping.get(0), TaskRequest.newBuilder().setInherit(task));
    return TabletEntry.newBuilder()
        .setFirstHash(model.getFirstHash())
        .setLastHash(model.getLastHash())
        .setManifest(ManifestPointer.newBuilder().setFile(first.getManifest()))
        .setTotals(first.getTotals())
        .setPredecessorId(overlapping.get(0).id())
        .build();
  }
}
