package dev.stoa.coordinator.backup;

import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.hdfs.BackupStore;
import dev.stoa.coordinator.assignment.Assignments;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.coordinator.catalog.CatalogChange;
import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.coordinator.jobs.JobKind;
import dev.stoa.coordinator.jobs.RunningJob;
import dev.stoa.coordinator.jobs.Tasks;
import dev.stoa.core.block.BlockCopy;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.type.Names;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.format.Backup;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.ManifestPointer;
import dev.stoa.proto.format.Stripe;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;

/** Copies tables out of a backup, and adds them all to the catalog in one commit. */
public final class RestoreBackupJob implements JobKind {
  private static final Duration SYNC_PATIENCE = Duration.ofSeconds(5);

  private final ClusterConfig config;
  private final FileStore files;
  private final Catalog catalog;
  private final Tasks tasks;
  private final Assignments assignments;

  public RestoreBackupJob(
      ClusterConfig config,
      FileStore files,
      Catalog catalog,
      Tasks tasks,
      Assignments assignments) {
    this.config = config;
    this.files = files;
    this.catalog = catalog;
    this.tasks = tasks;
    this.assignments = assignments;
  }

  @Override
  public Subject accept(StartJobRequest request, CatalogChange start) {
    StartJobRequest.RestoreBackup restore = request.getRestoreBackup();
    var unused = BackupStore.parse(restore.getLocation());
    List<String> names = restore.getTablesList().stream().map(RestoreBackupJob::newName).toList();
    checkNames(names, start.state());
    return new Subject(Job.Kind.RESTORE_BACKUP, 0, names.size() == 1 ? names.get(0) : "", Map.of());
  }

  @Override
  public void run(RunningJob job) {
    String location = job.request().getRestoreBackup().getLocation();
    Map<TabletEntry, FileId> manifests = new ConcurrentHashMap<>();
    List<TableEntry> tables;
    Transfer transfer = new Transfer();
    try (BackupStore store = BackupStore.open(config, location)) {
      tables = choose(job, store);
      checkNames(tables.stream().map(TableEntry::getName).toList(), catalog.state());
      List<TabletEntry> tablets =
          tables.stream()
              .flatMap(table -> table.getTabletsList().stream())
              .filter(TabletEntry::hasManifest)
              .distinct()
              .toList();
      job.report(
          progress ->
              progress.setSteps(tablets.size()).setStepsDone(0).setDetail("Reading manifests."));
      tasks.forEach(
          job,
          tablets,
          tablet ->
              manifests.put(
                  tablet, tasks.retrying(job, () -> adopt(job, store, tablet, transfer))));
    }
    transfer.run(job, tasks, location, true);
    job.report(
        progress ->
            progress.setDetail(
                tables.size() == 1
                    ? "Restored 1 table."
                    : "Restored " + tables.size() + " tables."));
    tasks.retrying(job, () -> commit(job, tables, manifests));
    assignments.awaitAllInStep(SYNC_PATIENCE);
  }

  /** Returns the tables under their new names. A later leader will choose the same. */
  private static List<TableEntry> choose(RunningJob job, BackupStore store) {
    StartJobRequest.RestoreBackup request = job.request().getRestoreBackup();
    if (job.progress().getBackup() == 0) {
      long id =
          Backups.choose(
              store,
              request.getBackup(),
              request.getTablesList().stream()
                  .map(StartJobRequest.RestoreBackup.Table::getName)
                  .toList());
      job.report(progress -> progress.setBackup(id));
      job.commit(change -> {});
    }
    Backup backup = Backups.read(store, job.progress().getBackup());
    if (request.getTablesCount() == 0) {
      return backup.getTablesList();
    }
    return request.getTablesList().stream()
        .map(
            wanted -> {
              TableEntry table = Backups.find(backup, wanted.getName()).orElseThrow();
              return wanted.hasNewName()
                  ? table.toBuilder().setName(wanted.getNewName()).build()
                  : table;
            })
        .toList();
  }

  /** Writes a tablet's manifest into the cluster, pointing to the blocks that will be copied. */
  private FileId adopt(RunningJob job, BackupStore store, TabletEntry tablet, Transfer transfer) {
    Manifest stored =
        store.readMetadata(FileKind.MANIFEST, tablet.getManifest().getFile(), Manifest.parser());
    transfer.addBlocksOf(stored);
    Manifest.Builder manifest =
        stored.toBuilder()
            .setCause(Manifest.Cause.LOAD)
            .setLoadedRows(tablet.getTotals().getRows());
    Consumer<ChunkPointer.Builder> move =
        chunk -> chunk.setBlock(BlockCopy.idOfCopy(chunk.getBlock(), job.id()));
    for (Stripe.Builder stripe : manifest.getStripesBuilderList()) {
      // The other cluster's clock may have been ahead of this one's.
      stripe
          .getColumnsBuilderList()
          .forEach(column -> move.accept(column.setOptime(job.id()).getChunkBuilder()));
      if (stripe.hasKeyIndex()) {
        move.accept(stripe.getKeyIndexBuilder().getBloomFilterBuilder());
      }
      if (stripe.getKeyIndex().hasPermutation()) {
        move.accept(stripe.getKeyIndexBuilder().getPermutationBuilder());
      }
    }
    FileId id = files.newId(job.id());
    files.writeMetadata(FileKind.MANIFEST, id, manifest.build());
    job.report(progress -> progress.setStepsDone(progress.getStepsDone() + 1));
    return id;
  }

  private static Job commit(
      RunningJob job, List<TableEntry> tables, Map<TabletEntry, FileId> manifests) {
    job.finish(
        change -> {
          checkNames(tables.stream().map(TableEntry::getName).toList(), change.state());
          for (TableEntry stored : tables) {
            TableEntry.Builder table = stored.toBuilder();
            for (TabletEntry.Builder tablet : table.getTabletsBuilderList()) {
              FileId manifest = manifests.get(tablet.build());
              if (manifest != null) {
                tablet.setManifest(
                    ManifestPointer.newBuilder().setFile(manifest).setCommitted(change.optime()));
              }
            }
            change.add(table);
          }
        });
    return job.progress();
  }

  private static void checkNames(List<String> names, CatalogState state) {
    Set<String> seen = new HashSet<>();
    for (String name : names) {
      Names.check("table", name);
      if (!seen.add(Names.fold(name))) {
        throw Failure.invalidRequest("The restore names table '%s' twice.", name);
      }
      if (state.find(name).isPresent()) {
        throw Failure.of(
            ErrorCode.TABLE_EXISTS,
            "Nothing was restored, because table '%s' exists. Drop it, or restore it under another name with --table and --as.",
            name);
      }
    }
  }

  private static String newName(StartJobRequest.RestoreBackup.Table table) {
    return table.hasNewName() ? table.getNewName() : table.getName();
  }
}
