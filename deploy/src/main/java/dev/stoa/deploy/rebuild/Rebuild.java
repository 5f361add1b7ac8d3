package dev.stoa.deploy.rebuild;

import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.zookeeper.Rebuilding;
import dev.stoa.coordinator.catalog.JournalHead;
import dev.stoa.coordinator.catalog.Layouts;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.util.ArrayList;
import java.util.List;

/**
 * One rebuild. It changes no file's contents and deletes none, so it can be repeated.
 *
 * @param tables with hidden and dropped ones
 * @param tablets with retired ones
 * @param appendixFiles those that are not yet cleaned
 */
public record Rebuild(long catalogVersion, int tables, int tablets, int appendixFiles) {
  /** Returns once servers can use ZooKeeper again. */
  public static Rebuild run(ClusterConfig config) {
    try (HdfsFileStore files = HdfsFileStore.open(config);
        Rebuilding rebuilding = Rebuilding.begin(config, files)) {
      rebuilding.awaitLeases();
      JournalHead journal = JournalHead.find(files);
      AppendixSearch appendixes = new AppendixSearch(files);
      List<Rebuilding.TabletFiles> tablets = new ArrayList<>();
      for (TableEntry table : journal.state().allTables()) {
        for (TabletEntry tablet : Layouts.allTablets(table)) {
          tablets.add(
              new Rebuilding.TabletFiles(
                  table.getId(), tablet.getId(), appendixes.uncleaned(table, tablet)));
        }
      }
      if (appendixes.hasNewFiles() || !JournalHead.find(files).head().equals(journal.head())) {
        throw Failure.invalidRequest(
            "Servers are still writing under %s, through another ZooKeeper. Stop them, or correct '%s' and '%s'.",
            files.root(), ClusterConfig.ZOOKEEPER_ADDRESS, ClusterConfig.ZOOKEEPER_ROOT);
      }
      rebuilding.finish(journal.head(), journal.leaderEpoch(), tablets);
      return new Rebuild(
          journal.head().getVersion(),
          journal.state().allTables().size(),
          tablets.size(),
          tablets.stream().mapToInt(tablet -> tablet.appendixes().size()).sum());
    }
  }
}
