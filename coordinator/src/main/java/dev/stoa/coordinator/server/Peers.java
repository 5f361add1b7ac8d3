package dev.stoa.coordinator.server;

import dev.stoa.client.internal.Connection;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.apache.curator.framework.recipes.cache.CuratorCache;

/** Leads this coordinator's SQL to the leader, whichever that is. Thread-safe. */
final class Peers implements AutoCloseable {
  private final CuratorCache candidates;
  private final CompletableFuture<Connection> connection = new CompletableFuture<>();

  Peers(ZooKeeperClient zooKeeper) {
    candidates = CuratorCache.build(zooKeeper.curator(), zooKeeper.znodes().election());
  }

  void start(String ownAddress) {
    candidates.start();
    connection.complete(Connection.following(() -> addresses(ownAddress)));
  }

  /** Waits for {@link #start}, since a statement may arrive as soon as the port is open. */
  Connection connection() {
    return connection.join();
  }

  @Override
  public void close() {
    candidates.close();
    if (!connection.cancel(false)) {
      connection.join().close();
    }
  }

  private List<String> addresses(String ownAddress) {
    Stream<String> standing =
        candidates.stream()
            .filter(znode -> znode.getStat().getEphemeralOwner() != 0)
            .map(znode -> new String(znode.getData(), StandardCharsets.UTF_8));
    return Stream.concat(Stream.of(ownAddress), standing).distinct().toList();
  }
}
