package dev.stoa.coordinator.backup;

import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.hdfs.BackupStore;
import dev.stoa.coordinator.assignment.NodeStates;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.coordinator.catalog.CatalogChange;
import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.coordinator.catalog.Layouts;
import dev.stoa.coordinator.catalog.TableRules;
import dev.stoa.coordinator.jobs.JobKind;
import dev.stoa.coordinator.jobs.RunningJob;
import dev.stoa.coordinator.jobs.Tasks;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import dev.stoa.proto.format.Backup;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;

/** Freezes tables at one snapshot, and copies what a directory of backups lacks of them. */
public final class BackupJob implements JobKind {
  private static final Duration NODE_TIMEOUT = Duration.ofSeconds(5);

  private record Item(long tableId, TabletEntry tablet) {}

  private final ClusterConfig config;
  private final FileStore files;
  private final Catalog catalog;
  private final Tasks tasks;
  private final NodeStates nodeStates;

  public BackupJob(
      ClusterConfig config, FileStore files, Catalog catalog, Tasks tasks, NodeStates nodeStates) {
    this.config = config;
    this.files = files;
    this.catalog = catalog;
    this.tasks = tasks;
    this.nodeStates = nodeStates;
  }

  @Override
  public Subject accept(StartJobRequest request, CatalogChange start) {
    var unused = BackupStore.parse(request.getBackup().getLocation());
    List<TableEntry> tables = tables(request, start.state());
    // It has no table of its own, whose drop would cancel it.
    return new Subject(
        Job.Kind.BACKUP,
        0,
        request.getBackup().getTablesCount() == 1 ? tables.get(0).getName() : "",
        Map.of());
  }

  @Override
  public void run(RunningJob job) {
    try (BackupStore store = BackupStore.create(config, job.request().getBackup().getLocation())) {
      try {
        if (!store.exists(FileKind.BACKUP, Backups.fileOf(job.id()))) {
          write(job, store);
        }
      } finally {
        store.discardDrafts(job.id());
      }
      job.report(progress -> progress.setBackup(job.id()).setDetail("Backed up to " + store + "."));
    }
  }

  private void write(RunningJob job, BackupStore store) {
    if (job.keptSnapshots().isEmpty()) {
      keepSnapshot(job);
    }
    long snapshot = job.keptSnapshots().values().stream().findAny().orElse(job.id());
    List<TableEntry> tables =
        job.keptSnapshots().keySet().stream()
            .map(id -> catalog.state().find(id).orElseThrow(TableRules::purged))
            .sorted(Comparator.comparing(TableEntry::getName))
            .toList();
    List<Item> items =
        tables.stream()
            .flatMap(
                table ->
                    Layouts.at(table, snapshot).stream()
                        .map(tablet -> new Item(table.getId(), tablet)))
            .toList();
    job.report(
        progress -> progress.setSteps(items.size()).setStepsDone(0).setDetail("Freezing tablets."));
    Transfer transfer = new Transfer();
    Map<Long, TabletEntry> frozen = new ConcurrentHashMap<>();
    tasks.forEach(
        job,
        items,
        item ->
            frozen.put(
                item.tablet().getId(),
                tasks.retrying(job, () -> freeze(job, item, snapshot, store, transfer))));
    // What the freezing wrote stays in the cluster, and is garbage afterwards.
    job.report(Job.Builder::clearBytesWritten);
    transfer.run(job, tasks, job.request().getBackup().getLocation(), false);

    Backup.Builder backup = Backup.newBuilder().setSnapshot(snapshot);
    for (TableEntry table : tables) {
      backup
          .addTablesBuilder()
          .setName(table.getName())
          .setSchema(Layouts.schemaAt(table, snapshot))
          .setOptions(table.getOptions())
          .addAllTablets(
              Layouts.at(table, snapshot).stream()
                  .map(tablet -> frozen.get(tablet.getId()))
                  .toList());
    }
    tasks.retrying(
        job,
        () -> {
          store.writeMetadata(FileKind.BACKUP, Backups.fileOf(job.id()), backup.build());
          return backup;
        });
  }

  /** The snapshot is later than each node's clock, and so has every write acknowledged so far. */
  private void keepSnapshot(RunningJob job) {
    tasks.retrying(job, () -> nodeStates.pollAll(NODE_TIMEOUT));
    job.keep(
        change ->
            tables(job.request(), change.state()).stream()
                .collect(Collectors.toMap(TableEntry::getId, table -> change.optime())));
  }

  private TabletEntry freeze(
      RunningJob job, Item item, long snapshot, BackupStore store, Transfer transfer) {
    TaskRequest.Builder task =
        TaskRequest.newBuilder().setFreeze(TaskRequest.Freeze.newBuilder().setSnapshot(snapshot));
    TaskResponse frozen = tasks.run(job, item.tableId(), item.tablet().getId(), task).response();
    Manifest manifest =
        files.readMetadata(FileKind.MANIFEST, frozen.getManifest(), Manifest.parser());
    files.forget(FileKind.MANIFEST, frozen.getManifest());
    TabletEntry.Builder entry =
        TabletEntry.newBuilder()
            .setFirstHash(item.tablet().getFirstHash())
            .setLastHash(item.tablet().getLastHash());
    if (manifest.getStripesCount() > 0) {
      store.writeMetadata(FileKind.MANIFEST, frozen.getManifest(), manifest);
      transfer.addBlocksOf(manifest);
      entry.setTotals(frozen.getTotals()).getManifestBuilder().setFile(frozen.getManifest());
    }
    job.report(progress -> progress.setStepsDone(progress.getStepsDone() + 1));
    return entry.build();
  }

  private static List<TableEntry> tables(StartJobRequest request, CatalogState state) {
    List<String> names = request.getBackup().getTablesList();
    return names.isEmpty()
        ? state.visibleTables()
        : names.stream().map(state::table).distinct().toList();
  }
}
