package dev.stoa.coordinator.server;

import com.google.common.math.LongMath;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.rpc.NodeChannels;
import dev.stoa.cluster.zookeeper.ClockCheck;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.coordinator.assignment.Assignments;
import dev.stoa.coordinator.assignment.NodeStates;
import dev.stoa.coordinator.assignment.Reconciler;
import dev.stoa.coordinator.assignment.Relocations;
import dev.stoa.coordinator.assignment.TabletCommits;
import dev.stoa.coordinator.backup.BackupJob;
import dev.stoa.coordinator.backup.Backups;
import dev.stoa.coordinator.backup.RestoreBackupJob;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.coordinator.catalog.Layouts;
import dev.stoa.coordinator.cleaning.CleanJob;
import dev.stoa.coordinator.cleaning.CleaningPolicy;
import dev.stoa.coordinator.cleaning.CleaningScheduler;
import dev.stoa.coordinator.evolution.EvolveJob;
import dev.stoa.coordinator.gc.GarbageCollector;
import dev.stoa.coordinator.gc.KeptSnapshots;
import dev.stoa.coordinator.gc.Retention;
import dev.stoa.coordinator.gc.Roots;
import dev.stoa.coordinator.jobs.Jobs;
import dev.stoa.coordinator.jobs.Tasks;
import dev.stoa.coordinator.load.Loads;
import dev.stoa.coordinator.succession.RestoreJob;
import dev.stoa.coordinator.succession.SplitJob;
import dev.stoa.coordinator.succession.SplitScheduler;
import dev.stoa.coordinator.succession.Successions;
import dev.stoa.coordinator.verify.VerifyJob;
import dev.stoa.proto.api.AlterTableRequest;
import dev.stoa.proto.api.ChangeUserRequest;
import dev.stoa.proto.api.CommitLoadRequest;
import dev.stoa.proto.api.CommitLoadResponse;
import dev.stoa.proto.api.CreateTableRequest;
import dev.stoa.proto.api.DropTableRequest;
import dev.stoa.proto.api.GetTableRequest;
import dev.stoa.proto.api.ListBackupsRequest;
import dev.stoa.proto.api.ListBackupsResponse;
import dev.stoa.proto.api.RenameTableRequest;
import dev.stoa.proto.api.SettleLoadRequest;
import dev.stoa.proto.api.SettleWriteResponse;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.TableDescription;
import dev.stoa.proto.api.UndropTableRequest;
import dev.stoa.proto.control.LeaderRecord;
import dev.stoa.proto.format.PasswordHash;
import dev.stoa.proto.format.TableEntry;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;

/** One unbroken spell of leadership, under one epoch. Thread-safe. */
final class Term implements AutoCloseable {
  /** How long a statement waits for the nodes to hear of it. It has committed either way. */
  private static final Duration SYNC_PATIENCE = Duration.ofSeconds(5);

  private final ClusterConfig config;
  private final ClockCheck clockCheck;
  private final Fence fence;
  private final Catalog catalog;
  private final NodeChannels channels;
  private final Reconciler reconciler;
  private final Assignments assignments;
  private final Loads loads;
  private final KeptSnapshots keptSnapshots;
  private final Relocations relocations;
  private final NodeStates nodeStates;
  private final Jobs jobs;
  private final CleaningScheduler cleaningScheduler;
  private final GarbageCollector collector;
  private final SplitScheduler splitScheduler;

  /** Takes over. */
  Term(
      ClusterConfig config,
      HdfsFileStore files,
      ZooKeeperClient zooKeeper,
      String address,
      String candidacy,
      Clock wallClock) {
    HybridClock clock = new HybridClock(wallClock);
    this.config = config;
    clockCheck = new ClockCheck(zooKeeper, clock);
    fence = Fence.raise(zooKeeper, address, candidacy);
    catalog = Catalog.takeOver(files, zooKeeper, fence, clock);
    channels = new NodeChannels(config.security());
    try {
      reconciler = Reconciler.start(zooKeeper, fence, catalog, clock, channels);
    } catch (RuntimeException e) {
      channels.close();
      throw e;
    }
    assignments = reconciler.assignments();
    nodeStates = new NodeStates(assignments, channels, clock);
    TabletCommits commits = new TabletCommits(catalog, assignments, channels, clock);
    relocations = new Relocations(catalog, assignments, channels);
    try {
      keptSnapshots = new KeptSnapshots(zooKeeper, fence, catalog, clock);
      loads =
          new Loads(
              zooKeeper,
              catalog,
              assignments,
              fence,
              channels,
              commits,
              clock,
              config.sessionTimeout());
    } catch (RuntimeException e) {
      reconciler.close();
      channels.close();
      throw e;
    }
    jobs = new Jobs(catalog, assignments, fence, clock);
    Tasks tasks = new Tasks(assignments, commits.locks(), channels, clock, config.sessionTimeout());
    CleanJob cleaning = new CleanJob(tasks, commits);
    Successions successions = new Successions(tasks, commits, assignments, loads.gate());
    SplitJob splitting = new SplitJob(tasks, successions, assignments);
    splitScheduler = new SplitScheduler(catalog, jobs, splitting, config.splitBytes());
    collector =
        new GarbageCollector(
            files,
            new Retention(catalog, assignments, nodeStates, jobs, keptSnapshots, clock),
            new Roots.Reader(catalog, zooKeeper, fence, jobs, loads),
            jobs,
            config.gcInterval(),
            () ->
                LongMath.saturatedMultiply(
                    config.segmentStorageBytes(), Math.max(1, assignments.liveNodes().size())));
    EvolveJob evolutions = new EvolveJob(catalog, jobs, tasks, assignments, successions);
    jobs.resume(
        Map.of(
            StartJobRequest.JobCase.CLEAN,
            cleaning,
            StartJobRequest.JobCase.RESTORE,
            new RestoreJob(tasks, commits, successions),
            StartJobRequest.JobCase.SPLIT,
            splitting,
            StartJobRequest.JobCase.EVOLVE,
            evolutions,
            StartJobRequest.JobCase.SUGGEST,
            evolutions,
            StartJobRequest.JobCase.VERIFY,
            new VerifyJob(catalog, files, tasks),
            StartJobRequest.JobCase.BACKUP,
            new BackupJob(config, files, catalog, tasks, nodeStates),
            StartJobRequest.JobCase.RESTORE_BACKUP,
            new RestoreBackupJob(config, files, catalog, tasks, assignments),
            StartJobRequest.JobCase.COLLECT_GARBAGE,
            collector));
    cleaningScheduler =
        new CleaningScheduler(
            catalog,
            assignments,
            nodeStates,
            commits.locks(),
            jobs,
            cleaning,
            new CleaningPolicy(config.cleanIdleAfter()));
    cleaningScheduler.start();
  }

  LeaderRecord leader() {
    return fence.leader();
  }

  boolean isOver() {
    return fence.isBroken();
  }

  /** Fails unless no other leader can have committed before this call. */
  void checkLease() {
    fence.checkLease();
  }

  CatalogState catalog() {
    return catalog.state();
  }

  Assignments assignments() {
    return assignments;
  }

  NodeStates nodeStates() {
    return nodeStates;
  }

  Relocations relocations() {
    return relocations;
  }

  Jobs jobs() {
    return jobs;
  }

  KeptSnapshots keptSnapshots() {
    return keptSnapshots;
  }

  Loads loads() {
    return loads;
  }

  /** Returns a table with its routes, and its rows as last heard of. */
  TableDescription describe(TableEntry table) {
    return assignments.describe(table).toBuilder().setRows(nodeStates.estimateRows(table)).build();
  }

  TableDescription getTable(GetTableRequest request) {
    TableEntry table =
        request.getId() == 0
            ? catalog().table(request.getName())
            : catalog().table(request.getId(), request.getName());
    TableDescription.Builder description = describe(table).toBuilder();
    if (request.getSnapshot() != 0) {
      description
          .setSchema(Layouts.schemaAt(table, request.getSnapshot()))
          .clearTablets()
          .addAllTablets(
              assignments.routes(table.getId(), Layouts.at(table, request.getSnapshot())));
    }
    if (request.getWithRetiredTablets()) {
      description.addAllRetiredTablets(
          assignments.routes(
              table.getId(),
              table.getRetiredTabletsList().stream()
                  .filter(tablet -> !Layouts.hasExpired(table, tablet))
                  .toList()));
    }
    return description.build();
  }

  TableDescription createTable(CreateTableRequest request) {
    return announce(catalog.createTable(request, assignments.defaultTablets()));
  }

  TableDescription alterTable(AlterTableRequest request) {
    return announce(catalog.alterTable(request));
  }

  TableDescription renameTable(RenameTableRequest request) {
    return announce(catalog.renameTable(request));
  }

  TableDescription undropTable(UndropTableRequest request) {
    return announce(catalog.undropTable(request));
  }

  void changeUser(ChangeUserRequest request, PasswordHash password) {
    catalog.changeUser(request, password);
  }

  SettleWriteResponse settleLoad(SettleLoadRequest request) {
    SettleWriteResponse.Builder response = SettleWriteResponse.newBuilder();
    catalog.settleLoad(request.getRequest()).ifPresent(response::setApplied);
    return response.build();
  }

  void dropTable(DropTableRequest request) {
    catalog.dropTable(request).ifPresent(this::afterDrop);
  }

  CommitLoadResponse commitLoad(CommitLoadRequest request) {
    long optime = loads.commit(request.getLoadId(), request.getPartsList());
    catalog().allTables().stream()
        .filter(table -> table.getDropped() == optime)
        .forEach(this::afterDrop);
    return CommitLoadResponse.newBuilder().setOptime(optime).build();
  }

  ListBackupsResponse listBackups(ListBackupsRequest request) {
    return Backups.list(config, request.getLocation());
  }

  /** Does the periodic work, which includes noticing that another has taken over. */
  void maintain() {
    fence.verify();
    clockCheck.repeatIfDue();
    loads.sweep();
    collector.startIfDue();
    splitScheduler.startDue();
  }

  @Override
  public void close() {
    reconciler.close();
    cleaningScheduler.close();
    jobs.close();
    loads.close();
    channels.close();
  }

  private void afterDrop(TableEntry table) {
    loads.tableDropped(table.getId());
    jobs.tableDropped(table.getId(), SYNC_PATIENCE);
    assignments.awaitInStep(table.getId(), SYNC_PATIENCE);
  }

  private TableDescription announce(TableEntry table) {
    assignments.awaitInStep(table.getId(), SYNC_PATIENCE);
    return describe(table);
  }
}
