package dev.stoa.coordinator.gc;

import dev.stoa.cluster.zookeeper.AppendixRegistry;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.coordinator.catalog.Layouts;
import dev.stoa.coordinator.jobs.Jobs;
import dev.stoa.coordinator.load.Loads;
import dev.stoa.proto.control.AppendixRegistration;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.TableEntry;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;

/**
 * Everything from which a file can be reached.
 *
 * @param writers the jobs and loads whose files may yet be committed
 * @param appendixes by tablet id and sequence number
 * @param oldestSnapshots by tablet id; a tablet that is absent may be read at any snapshot
 * @param journal the catalog's own files
 */
public record Roots(
    Set<Long> writers,
    Map<Long, Map<Long, AppendixRegistration>> appendixes,
    Map<Long, Long> oldestSnapshots,
    Collection<TableEntry> tables,
    List<FileId> journal) {

  /** Reads the roots in the one safe order. */
  public static final class Reader {
    private final Catalog catalog;
    private final ZooKeeperClient zooKeeper;
    private final Fence fence;
    private final Jobs jobs;
    private final Loads loads;

    public Reader(Catalog catalog, ZooKeeperClient zooKeeper, Fence fence, Jobs jobs, Loads loads) {
      this.catalog = catalog;
      this.zooKeeper = zooKeeper;
      this.fence = fence;
      this.jobs = jobs;
      this.loads = loads;
    }

    /** Returns roots that cover every file listed before the call. */
    Roots read(Supplier<Map<Long, Long>> oldestSnapshots) {
      Set<Long> writers = new HashSet<>(jobs.runningIds());
      writers.addAll(loads.openIds());
      Map<Long, Map<Long, AppendixRegistration>> appendixes = registrations();
      Map<Long, Long> snapshots = oldestSnapshots.get();
      Collection<TableEntry> tables = catalog.state().allTables();
      List<FileId> journal = catalog.liveFiles();
      fence.verify(); // Also fails if one of this leader's commits is in doubt.
      return new Roots(writers, appendixes, snapshots, tables, journal);
    }

    private Map<Long, Map<Long, AppendixRegistration>> registrations() {
      zooKeeper.catchUp();
      Map<Long, Long> tablesByTablet = new HashMap<>();
      for (TableEntry table : catalog.state().allTables()) {
        Layouts.allTablets(table)
            .forEach(tablet -> tablesByTablet.put(tablet.getId(), table.getId()));
      }
      return AppendixRegistry.readAll(zooKeeper, tablesByTablet);
    }
  }
}
