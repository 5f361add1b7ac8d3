package dev.stoa.benchmarks;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.core.file.FileKind;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.concurrent.atomic.LongAdder;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.apache.zookeeper.data.Stat;

/** Counts what an embedded cluster asks of its HDFS, its ZooKeeper and this JVM's heap. */
final class Gauges implements AutoCloseable {
  private static final Duration IDLE_TIME = Duration.ofSeconds(6);

  /** For the threads of a server that was stopped to end. */
  private static final Duration SETTLING_TIME = Duration.ofSeconds(2);

  /** ZooKeeper's totals so far, and when they were read. */
  record Counts(long requests, long writes, double seconds) {}

  /** Each second. Requests include writes. */
  record Rates(double requests, double writes) {}

  /** Some znodes, and the bytes of their paths and values. */
  record Tree(long count, long bytes) {}

  private final ClusterConfig config;
  private final HdfsFileStore files;
  private final ZooKeeperClient zooKeeper;

  Gauges(ClusterConfig config) {
    this.config = config;
    this.files = HdfsFileStore.open(config);
    this.zooKeeper = ZooKeeperClient.connect(config, files);
  }

  static long heapBytes() {
    Uninterruptibles.sleepUninterruptibly(SETTLING_TIME);
    ManagementFactory.getMemoryMXBean().gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }

  HdfsFileStore files() {
    return files;
  }

  /** Counts an inode for each file, and its one block. */
  long nameNodeObjects(FileKind... kinds) {
    LongAdder objects = new LongAdder();
    for (FileKind kind : kinds) {
      files.list(kind, (id, length) -> objects.add(length == 0 ? 1 : 2));
    }
    return objects.sum();
  }

  Tree znodes() {
    return tree(zooKeeper.znodes().root());
  }

  Counts counts() {
    MBeanServer beans = ManagementFactory.getPlatformMBeanServer();
    String port =
        config.zooKeeperAddress().substring(config.zooKeeperAddress().lastIndexOf(':') + 1);
    try {
      String server = "org.apache.ZooKeeperService:name0=StandaloneServer_port" + port;
      long requests = (Long) beans.getAttribute(new ObjectName(server), "PacketsReceived");
      String transaction =
          (String)
              beans.getAttribute(new ObjectName(server + ",name1=InMemoryDataTree"), "LastZxid");
      return new Counts(requests, Long.decode(transaction), System.nanoTime() / 1e9);
    } catch (JMException e) {
      throw new IllegalStateException("Cannot read ZooKeeper's counters", e);
    }
  }

  /** Watches ZooKeeper for some seconds, once the cluster has come to rest. */
  Rates idleRates() {
    Uninterruptibles.sleepUninterruptibly(SETTLING_TIME);
    Counts before = counts();
    Uninterruptibles.sleepUninterruptibly(IDLE_TIME);
    Counts after = counts();
    double seconds = after.seconds() - before.seconds();
    return new Rates(
        (after.requests() - before.requests()) / seconds,
        (after.writes() - before.writes()) / seconds);
  }

  @Override
  public void close() {
    zooKeeper.close();
    files.close();
  }

  private int valueBytes(String path) {
    try {
      Stat stat = zooKeeper.curator().checkExists().forPath(path);
      return stat == null ? 0 : stat.getDataLength();
    } catch (Exception e) { // Curator declares nothing narrower.
      throw new IllegalStateException("Cannot read " + path, e);
    }
  }

  private Tree tree(String path) {
    long count = 1;
    long bytes = (long) path.length() + valueBytes(path);
    for (String child : zooKeeper.childrenIfAny(path)) {
      Tree below = tree(path + "/" + child);
      count += below.count();
      bytes += below.bytes();
    }
    return new Tree(count, bytes);
  }
}
