package dev.stoa.cluster.zookeeper;

import dev.stoa.proto.control.NodeRecord;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.apache.zookeeper.Watcher;

/** Reads the nodes' registrations, each only once. Thread-safe. */
public final class LiveNodes {
  private final ZooKeeperClient zooKeeper;

  /** By the name of their znodes. */
  private final Map<String, NodeRecord> known = new ConcurrentHashMap<>();

  public LiveNodes(ZooKeeperClient zooKeeper) {
    this.zooKeeper = zooKeeper;
  }

  /** Returns the nodes in order of address. */
  public List<NodeRecord> read() {
    return resolve(zooKeeper.children(zooKeeper.znodes().nodes()));
  }

  /** As {@link #read}, and tells the watcher once when they next change. */
  public List<NodeRecord> watch(Watcher watcher) {
    return resolve(zooKeeper.watchChildren(zooKeeper.znodes().nodes(), watcher));
  }

  /** Returns the incarnations that want no tablets, and tells the watcher once of a change. */
  public Set<Long> watchDraining(Watcher watcher) {
    return zooKeeper.watchChildren(zooKeeper.znodes().draining(), watcher).stream()
        .map(HexFormat::fromHexDigitsToLong)
        .collect(Collectors.toSet());
  }

  private List<NodeRecord> resolve(List<String> names) {
    known.keySet().retainAll(Set.copyOf(names));
    List<NodeRecord> nodes = new ArrayList<>();
    for (String name : names) {
      Optional.ofNullable(known.get(name))
          .or(
              () ->
                  zooKeeper
                      .find(zooKeeper.znodes().nodes() + "/" + name, NodeRecord.parser())
                      .map(Versioned::value))
          .ifPresent(
              node -> {
                known.put(name, node);
                nodes.add(node);
              });
    }
    nodes.sort(Comparator.comparing(NodeRecord::getAddress));
    return nodes;
  }
}
