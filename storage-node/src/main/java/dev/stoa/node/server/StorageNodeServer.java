package dev.stoa.node.server;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.rpc.RpcServer;
import dev.stoa.cluster.zookeeper.NodeRegistration;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.node.load.LoadMemory;
import dev.stoa.node.load.LoadStager;
import dev.stoa.node.lookup.KeyLookup;
import dev.stoa.node.scan.Scanner;
import dev.stoa.node.tablet.Manifests;
import dev.stoa.node.tablet.Tablets;

/** A running storage node. It keeps nothing durable: all that it serves is on HDFS. */
public final class StorageNodeServer implements AutoCloseable {
  /** The part of the cache's budget that goes to manifests. */
  private static final int MANIFEST_SHARE = 16;

  private final HdfsFileStore store;
  private final RegisteredLease lease = new RegisteredLease();
  private final Tablets tablets;
  private final Scanner scanner;
  private final RpcServer server;

  private StorageNodeServer(ClusterConfig config, int port, HdfsFileStore store) {
    long manifestBytes = config.cacheBytes() / MANIFEST_SHARE;
    HybridClock clock = new HybridClock();
    PageCache cache = new PageCache(config.cacheBytes() - manifestBytes);
    LoadMemory loadMemory = new LoadMemory(config.loadMemoryBytes());
    this.store = store;
    this.tablets = new Tablets(clock, new Manifests(store, manifestBytes), lease);
    this.scanner = new Scanner(store, cache, config.scanThreads(), config.queryMemoryBytes());
    this.server =
        RpcServer.start(
            config,
            port,
            new DataService(tablets, scanner, new KeyLookup(store, cache), store, loadMemory),
            new ControlService(tablets, new LoadStager(store, cache, loadMemory), clock, cache));
  }

  /** Returns once the node listens and is registered. Port 0 picks a free port. */
  public static StorageNodeServer start(ClusterConfig config, int port) {
    HdfsFileStore store = HdfsFileStore.open(config);
    StorageNodeServer node = null;
    try {
      node = new StorageNodeServer(config, port, store);
      node.lease.begin(
          NodeRegistration.start(config, store, node.address(), node.tablets::closeAll));
      return node;
    } catch (RuntimeException e) {
      if (node == null) {
        store.close();
      } else {
        node.close();
      }
      throw e;
    }
  }

  /** Returns the HOST:PORT at which clients reach the node. */
  public String address() {
    return server.address();
  }

  @Override
  public void close() {
    lease.close();
    tablets.closeAll();
    server.close();
    scanner.close();
    store.close();
  }
}
