package dev.stoa.cluster.zookeeper;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.proto.control.ClockCeiling;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.apache.zookeeper.Op;

/**
 * Keeps a leader's clock, which it passes to each new owner, above every snapshot that a former
 * owner can have served. For one thread.
 */
public final class Ceilings {
  private final ZooKeeperClient zooKeeper;
  private final Znodes znodes;
  private final Fence fence;
  private final HybridClock clock;

  /** Starts from what earlier leaders knew. */
  public Ceilings(ZooKeeperClient zooKeeper, Fence fence, HybridClock clock) {
    this.zooKeeper = zooKeeper;
    this.znodes = zooKeeper.znodes();
    this.fence = fence;
    this.clock = clock;
    observe(znodes.ceilings());
  }

  /** Takes over the ceilings of the nodes that have left, before their tablets are given away. */
  public void inherit() {
    Set<String> departed = new HashSet<>(zooKeeper.children(znodes.ceilings()));
    // Second, because a node registers together with its ceiling.
    zooKeeper.children(znodes.nodes()).forEach(departed::remove);
    for (String name : departed) {
      String path = znodes.ceilings() + "/" + name;
      observe(path);
      fence
          .commit(
              List.of(Op.delete(path, -1), bequest()),
              () -> zooKeeper.find(path, ClockCeiling.parser()).isEmpty())
          .requireDone();
    }
  }

  /** Returns the operation that leaves the clock to later leaders. Each change of owner has it. */
  public Op bequest() {
    return Op.setData(
        znodes.ceilings(),
        ClockCeiling.newBuilder().setOptime(clock.now()).build().toByteArray(),
        -1);
  }

  private void observe(String path) {
    zooKeeper
        .find(path, ClockCeiling.parser())
        .ifPresent(ceiling -> clock.observe(ceiling.value().getOptime()));
  }
}
