package dev.stoa.coordinator.backup;

import com.google.common.collect.Iterables;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.hdfs.BackupStore;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.type.Names;
import dev.stoa.proto.api.BackupSummary;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ListBackupsResponse;
import dev.stoa.proto.format.Backup;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;

/** Finds and describes the backups in a directory. */
public final class Backups {
  private static final int MAX_LISTED_BACKUPS = 1000;
  private static final int MAX_LISTED_NAMES = 20;

  private Backups() {}

  /** Describes the latest backups, newest first, and damaged ones among them. */
  public static ListBackupsResponse list(ClusterConfig config, String location) {
    ListBackupsResponse.Builder response = ListBackupsResponse.newBuilder();
    try (BackupStore store = BackupStore.open(config, location)) {
      for (FileId file : Iterables.limit(store.list(FileKind.BACKUP), MAX_LISTED_BACKUPS)) {
        BackupSummary.Builder summary = response.addBackupsBuilder().setId(file.getJob());
        try {
          describe(read(store, file.getJob()), summary);
        } catch (Failure e) {
          if (e.code() != ErrorCode.CORRUPT_DATA && e.code() != ErrorCode.UNSUPPORTED) {
            throw e;
          }
          summary.setProblem(e.getMessage());
        }
      }
    }
    return response.build();
  }

  static FileId fileOf(long backupId) {
    return FileId.newBuilder().setJob(backupId).build();
  }

  static Backup read(BackupStore store, long backupId) {
    return store.readMetadata(FileKind.BACKUP, fileOf(backupId), Backup.parser());
  }

  static Optional<TableEntry> find(Backup backup, String name) {
    return backup.getTablesList().stream()
        .filter(table -> Names.fold(table.getName()).equals(Names.fold(name)))
        .findAny();
  }

  /**
   * Returns the id of the backup that has all these tables: the one asked for, or for zero the
   * latest. A damaged one is never passed over for an older one.
   */
  static long choose(BackupStore store, long wanted, List<String> tables) {
    List<Long> ids =
        store.list(FileKind.BACKUP).stream()
            .map(FileId::getJob)
            .filter(id -> wanted == 0 || id == wanted)
            .toList();
    String which = wanted == 0 ? "" : " " + HexFormat.of().toHexDigits(wanted);
    if (ids.isEmpty()) {
      throw Failure.invalidRequest(
          "There is no backup%s at %s. `stoa admin backups` lists those that there are.",
          which, store);
    }
    for (long id : ids) {
      Backup backup = read(store, id);
      if (tables.stream().allMatch(name -> find(backup, name).isPresent())) {
        return id;
      }
    }
    throw Failure.of(
        ErrorCode.TABLE_NOT_FOUND,
        "There is no backup%s at %s that has '%s'. `stoa admin backups` lists their tables.",
        which,
        store,
        String.join("' and '", tables));
  }

  private static void describe(Backup backup, BackupSummary.Builder summary) {
    summary.setSnapshot(backup.getSnapshot()).setTables(backup.getTablesCount());
    for (TableEntry table : backup.getTablesList()) {
      if (summary.getNamesCount() < MAX_LISTED_NAMES) {
        summary.addNames(table.getName());
      }
      for (TabletEntry tablet : table.getTabletsList()) {
        summary
            .setRows(summary.getRows() + tablet.getTotals().getRows())
            .setBytes(summary.getBytes() + tablet.getTotals().getBytes());
      }
    }
  }
}
