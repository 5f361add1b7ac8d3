package dev.stoa.coordinator.assignment;

import com.google.protobuf.ByteString;
import dev.stoa.cluster.zookeeper.BulkReads;
import dev.stoa.cluster.zookeeper.Ceilings;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.Versioned;
import dev.stoa.cluster.zookeeper.Znodes;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.proto.control.OwnerRecord;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.curator.utils.ZKPaths;
import org.apache.zookeeper.Op;

/** The znodes that name each tablet's owner. For one thread. */
final class OwnerStore {
  /** In one transaction, with room for the operations that go with them. */
  static final int MAX_HANDOVERS = ZooKeeperClient.MAX_OPERATIONS / 2;

  private final ZooKeeperClient zooKeeper;
  private final Znodes znodes;
  private final Fence fence;
  private final Ceilings ceilings;
  private final Set<Long> storedTables = new HashSet<>();

  OwnerStore(ZooKeeperClient zooKeeper, Fence fence, Ceilings ceilings) {
    this.ceilings = ceilings;
    this.zooKeeper = zooKeeper;
    this.znodes = zooKeeper.znodes();
    this.fence = fence;
  }

  /** Reads all owners, also those of purged tables that an earlier leader had yet to close. */
  List<TablePlacement> readAll() {
    List<TablePlacement> tables = new ArrayList<>();
    for (String tableName : zooKeeper.children(znodes.tablets())) {
      long tableId = Long.parseLong(tableName);
      TablePlacement table = new TablePlacement(tableId);
      List<String> paths =
          zooKeeper.children(znodes.tablets(tableId)).stream()
              .map(name -> znodes.tablet(tableId, Long.parseLong(name)))
              .toList();
      BulkReads.values(zooKeeper, paths, OwnerRecord.parser())
          .forEach(
              (path, owner) ->
                  table.tablet(Long.parseLong(ZKPaths.getNodeFromPath(path))).recorded(owner));
      storedTables.add(tableId);
      tables.add(table);
    }
    return tables;
  }

  /** Records one or more changes of owner in one table, all or none. */
  void record(long tableId, List<Handover> handovers) {
    List<Op> operations = new ArrayList<>();
    operations.add(ceilings.bequest());
    if (!storedTables.contains(tableId)) {
      operations.add(zooKeeper.create(znodes.tablets(tableId), ByteString.EMPTY));
    }
    for (Handover handover : handovers) {
      String path = znodes.tablet(tableId, handover.tabletId());
      OwnerRecord owner = handover.next().value();
      Versioned<OwnerRecord> previous = handover.previous();
      operations.add(
          previous == null
              ? zooKeeper.create(path, owner.toByteString())
              : Op.setData(path, owner.toByteArray(), previous.version()));
    }
    Handover first = handovers.get(0);
    fence
        .commit(operations, () -> read(tableId, first.tabletId()).equals(Optional.of(first.next())))
        .requireDone();
    storedTables.add(tableId);
  }

  /**
   * Removes the znodes of a purged table. A former owner may still add or remove a registration,
   * which fails this for now; only the last step goes through the fence, since such a race would
   * break it and no leader has any use for what is deleted.
   */
  void remove(long tableId) {
    if (!storedTables.contains(tableId)) {
      return;
    }
    removeTree(znodes.tablets(), tableId);
    storedTables.remove(tableId);
  }

  /** As {@link #remove(long)}, for a purged tablet. */
  void remove(long tableId, long tabletId) {
    if (read(tableId, tabletId).isPresent()) {
      removeTree(znodes.tablets(tableId), tabletId);
    }
  }

  private void removeTree(String parent, long id) {
    String path = parent + "/" + id;
    zooKeeper.deleteChildren(path);
    fence
        .commit(
            List.of(Op.delete(path, -1)),
            () -> !zooKeeper.children(parent).contains(Long.toString(id)))
        .requireDone();
  }

  private Optional<Versioned<OwnerRecord>> read(long tableId, long tabletId) {
    return zooKeeper.find(znodes.tablet(tableId, tabletId), OwnerRecord.parser());
  }
}
