package dev.stoa.cluster.zookeeper;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.AppendixRegistration;
import dev.stoa.proto.control.OwnerRecord;
import dev.stoa.proto.format.FileId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.curator.utils.ZKPaths;
import org.apache.zookeeper.KeeperException;
import org.apache.zookeeper.Op;

/** The znodes that list one tablet's appendix files. Each write checks the owner's epoch. */
public final class AppendixRegistry {
  private final ZooKeeperClient zooKeeper;
  private final long tableId;
  private final long tabletId;
  private final long epoch;

  public AppendixRegistry(ZooKeeperClient zooKeeper, long tableId, long tabletId, long epoch) {
    this.zooKeeper = zooKeeper;
    this.tableId = tableId;
    this.tabletId = tabletId;
    this.epoch = epoch;
  }

  /**
   * Returns a tablet's registrations by sequence number, as of some moment after the last {@link
   * ZooKeeperClient#catchUp}.
   */
  public static NavigableMap<Long, AppendixRegistration> read(
      ZooKeeperClient zooKeeper, long tableId, long tabletId) {
    NavigableMap<Long, AppendixRegistration> found = new TreeMap<>();
    for (String child : zooKeeper.childrenIfAny(zooKeeper.znodes().tablet(tableId, tabletId))) {
      long sequence = Long.parseLong(child);
      zooKeeper
          .find(
              zooKeeper.znodes().appendix(tableId, tabletId, sequence),
              AppendixRegistration.parser())
          .ifPresent(registration -> found.put(sequence, registration.value()));
    }
    return found;
  }

  /**
   * As {@link #read}, for many tablets. Takes the id of each one's table by its own, and leaves out
   * those that have no file.
   */
  public static Map<Long, Map<Long, AppendixRegistration>> readAll(
      ZooKeeperClient zooKeeper, Map<Long, Long> tablesByTablet) {
    Map<String, Long> tablets = new HashMap<>();
    tablesByTablet.forEach(
        (tablet, table) -> tablets.put(zooKeeper.znodes().tablet(table, tablet), tablet));
    List<String> paths = new ArrayList<>();
    BulkReads.children(zooKeeper, tablets.keySet())
        .forEach((parent, names) -> names.forEach(name -> paths.add(parent + "/" + name)));
    Map<Long, Map<Long, AppendixRegistration>> found = new HashMap<>();
    BulkReads.values(zooKeeper, paths, AppendixRegistration.parser())
        .forEach(
            (path, registration) -> {
              ZKPaths.PathAndNode parts = ZKPaths.getPathAndNode(path);
              found
                  .computeIfAbsent(tablets.get(parts.getPath()), unused -> new HashMap<>())
                  .put(Long.valueOf(parts.getNode()), registration.value());
            });
    return found;
  }

  /** Fails unless this is still the tablet's epoch, so that it never fences a later owner. */
  public NavigableMap<Long, AppendixRegistration> list() {
    zooKeeper.catchUp();
    NavigableMap<Long, AppendixRegistration> found = read(zooKeeper, tableId, tabletId);
    var unused = ownership();
    return found;
  }

  /**
   * Registers a file before it exists, so that the garbage collector never sees it unregistered.
   * Returns whether it was registered already, and is now unconfirmed again.
   */
  public boolean announce(long sequence, FileId file) {
    AppendixRegistration announced = AppendixRegistration.newBuilder().setFile(file).build();
    Optional<Integer> earlier = versionOf(sequence, file);
    commit(
        earlier.isPresent()
            ? Op.setData(path(sequence), announced.toByteArray(), earlier.get())
            : zooKeeper.create(path(sequence), announced.toByteString()));
    return earlier.isPresent();
  }

  public void confirm(long sequence, FileId file) {
    commit(
        Op.setData(
            path(sequence),
            AppendixRegistration.newBuilder().setFile(file).setCreated(true).build().toByteArray(),
            versionOf(sequence, file).orElseThrow(this::deposed)));
  }

  public void remove(long sequence) {
    commit(Op.delete(path(sequence), -1));
  }

  private Optional<Integer> versionOf(long sequence, FileId file) {
    return zooKeeper
        .find(path(sequence), AppendixRegistration.parser())
        .filter(registration -> registration.value().getFile().equals(file))
        .map(Versioned::version);
  }

  private void commit(Op operation) {
    List<Op> operations = List.of(ownership(), operation);
    zooKeeper.run(
        client -> {
          try {
            client.multi(operations);
          } catch (KeeperException.BadVersionException e) {
            throw deposed();
          }
        });
  }

  private Op ownership() {
    String path = zooKeeper.znodes().tablet(tableId, tabletId);
    Optional<Versioned<OwnerRecord>> owner = zooKeeper.find(path, OwnerRecord.parser());
    if (owner.isEmpty() || owner.get().value().getEpoch() != epoch) {
      throw deposed();
    }
    return Op.check(path, owner.get().version());
  }

  private String path(long sequence) {
    return zooKeeper.znodes().appendix(tableId, tabletId, sequence);
  }

  private Failure deposed() {
    return Failure.of(ErrorCode.STALE_ROUTE, "Tablet %d has a new owner.", tabletId);
  }
}
