package dev.stoa.coordinator.load;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cluster.zookeeper.CommitOutcome;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.proto.control.LoadRecord;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.zookeeper.Op;

/** The znodes by which open loads outlast their leader. Thread-safe. */
final class LoadStore {
  private final ZooKeeperClient zooKeeper;
  private final Fence fence;

  LoadStore(ZooKeeperClient zooKeeper, Fence fence) {
    this.zooKeeper = zooKeeper;
    this.fence = fence;
  }

  /** Returns what earlier leaders left, by id. Some of those loads may have committed. */
  Map<Long, LoadRecord> readAll() {
    Map<Long, LoadRecord> loads = new TreeMap<>();
    for (String name : zooKeeper.children(zooKeeper.znodes().loads())) {
      long id = HexFormat.fromHexDigitsToLong(name);
      loads.put(id, zooKeeper.read(path(id), LoadRecord.parser()).value());
    }
    return loads;
  }

  void add(long id, LoadRecord load) {
    fence
        .commit(List.of(zooKeeper.create(path(id), load.toByteString())), () -> exists(id))
        .requireDone();
  }

  /** Returns whether it is certain that no later leader will find the load. Only once for each. */
  @CanIgnoreReturnValue
  boolean remove(long id) {
    return fence.commit(List.of(Op.delete(path(id), -1)), () -> isGoneInThisTerm(id))
        instanceof CommitOutcome.Done;
  }

  /** A later leader would also remove it, and perhaps after committing it. */
  private boolean isGoneInThisTerm(long id) {
    boolean gone = !exists(id);
    fence.verify();
    return gone;
  }

  private boolean exists(long id) {
    return zooKeeper.find(path(id), LoadRecord.parser()).isPresent();
  }

  private String path(long id) {
    return zooKeeper.znodes().load(id);
  }
}
