package dev.stoa.cluster.zookeeper;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.NodeRecord;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.apache.curator.framework.state.ConnectionState;
import org.apache.curator.utils.ZKPaths;
import org.apache.zookeeper.CreateMode;
import org.apache.zookeeper.KeeperException;
import org.apache.zookeeper.Op;
import org.apache.zookeeper.ZooKeeper;
import org.apache.zookeeper.data.Stat;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Announces a storage node, and tells it whether it may serve. Thread-safe.
 *
 * <p>The leader gives a node's tablets away only once its registration has gone, and ZooKeeper
 * keeps that for a session timeout after last hearing from the node. So each heartbeat grants a
 * lease of somewhat less, counted on the node's own clock from before the heartbeat was sent.
 */
public final class NodeRegistration implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(NodeRegistration.class);

  private static final Duration HEARTBEAT = Duration.ofMillis(500);

  private final ZooKeeperClient zooKeeper;
  private final String address;
  private final HybridClock clock;
  private final ClockCheck clockCheck;
  private final Runnable dropTablets;
  private final SecureRandom random = new SecureRandom();
  private final ScheduledExecutorService heartbeats =
      Executors.newSingleThreadScheduledExecutor(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("stoa-heartbeat").build());

  /** That of the present incarnation. */
  private volatile Ceiling ceiling;

  /** Written under the monitor, which also covers the znode that shows it. */
  private volatile boolean draining;

  private volatile long leaseEndNanos = System.nanoTime();
  private volatile boolean closed;

  private NodeRegistration(
      ZooKeeperClient zooKeeper, String address, HybridClock clock, Runnable dropTablets) {
    this.clock = clock;
    this.clockCheck = new ClockCheck(zooKeeper, clock);
    this.ceiling = new Ceiling(zooKeeper, clock, newIncarnation());
    this.zooKeeper = zooKeeper;
    this.address = address;
    this.dropTablets = dropTablets;
  }

  /**
   * Registers a node that already listens at {@code address}. The leader may call it before this
   * method returns, and repeats any call that is refused. Closing the registration closes the
   * client.
   *
   * @param dropTablets runs when the registration has been lost: after {@link #incarnation} has
   *     changed, and before the node may serve or is registered again
   */
  public static NodeRegistration start(
      ZooKeeperClient zooKeeper, String address, HybridClock clock, Runnable dropTablets) {
    NodeRegistration registration = new NodeRegistration(zooKeeper, address, clock, dropTablets);
    try {
      registration.begin();
      return registration;
    } catch (RuntimeException e) {
      registration.close();
      throw e;
    }
  }

  public long incarnation() {
    return ceiling.incarnation();
  }

  /** Returns how others know the node at present. */
  public NodeRecord record() {
    return NodeRecord.newBuilder().setIncarnation(incarnation()).setAddress(address).build();
  }

  /** Returns once no later owner of the node's tablets can commit at or below a snapshot. */
  public void cover(long snapshot) {
    ceiling.cover(snapshot);
  }

  /** Tells the leader, and any later one, whether the node wants to be rid of its tablets. */
  public synchronized void setDraining(boolean wanted) {
    draining = wanted;
    zooKeeper.run(this::showDraining);
  }

  /** Returns whether a coordinator is running, and another node that would take tablets. */
  public boolean hasSuccessor() {
    Znodes znodes = zooKeeper.znodes();
    if (!zooKeeper.isConnected() || zooKeeper.children(znodes.election()).isEmpty()) {
      return false;
    }
    Set<String> unwilling = new HashSet<>(zooKeeper.children(znodes.draining()));
    unwilling.add(ZKPaths.getNodeFromPath(znodes.node(incarnation())));
    return !unwilling.containsAll(zooKeeper.children(znodes.nodes()));
  }

  /** Returns whether the node's tablets can have no other owner. */
  public boolean isServing() {
    return !closed && System.nanoTime() - leaseEndNanos < 0;
  }

  /** Fails if the node's tablets may have another owner. Cheap enough for every request. */
  public void checkServing() {
    if (!isServing()) {
      throw Failure.of(
          ErrorCode.STALE_ROUTE,
          "Node %s is out of touch with ZooKeeper, and serves nothing until that ends.",
          address);
    }
  }

  /** Refuses a message for another registration. Call it under the lock that dropTablets takes. */
  public void checkIncarnation(long addressed) {
    if (addressed != incarnation()) {
      throw Failure.of(ErrorCode.STALE_ROUTE, "Node %s has registered anew.", address);
    }
  }

  /** Stops serving, and then lets the leader give the tablets away at once. */
  @Override
  public void close() {
    closed = true;
    heartbeats.shutdownNow();
    try {
      if (zooKeeper.isConnected()) {
        ceiling.end();
      }
    } catch (Failure e) {
      log.debug("Node {} leaves its ceiling as it is", address, e);
    }
    zooKeeper.close();
  }

  private void begin() {
    zooKeeper.run(this::register);
    zooKeeper
        .curator()
        .getConnectionStateListenable()
        .addListener((client, state) -> connectionChanged(state));
    var unused =
        heartbeats.scheduleWithFixedDelay(
            this::heartbeat, HEARTBEAT.toMillis(), HEARTBEAT.toMillis(), TimeUnit.MILLISECONDS);
  }

  private void connectionChanged(ConnectionState state) {
    if (!state.isConnected()) {
      leaseEndNanos = System.nanoTime();
    }
  }

  private void heartbeat() {
    try {
      zooKeeper.run(this::renew);
      ceiling.keepAhead();
      clockCheck.repeatIfDue();
    } catch (Failure e) {
      log.debug("Node {} missed a heartbeat", address, e);
    }
  }

  private void renew(ZooKeeper client) throws KeeperException, InterruptedException {
    long sentNanos = System.nanoTime();
    String path = zooKeeper.znodes().node(incarnation());
    client.sync(path); // A follower that is cut off would still answer a plain read.
    Stat stat = client.exists(path, false);
    if (stat != null && stat.getEphemeralOwner() == client.getSessionId()) {
      extendLease(client, sentNanos);
      return;
    }
    log.warn("Node {} lost its registration, so it drops its tablets and registers anew", address);
    leaseEndNanos = sentNanos;
    ceiling = new Ceiling(zooKeeper, clock, newIncarnation());
    dropTablets.run();
    // A ZooKeeper that was down keeps the old session for another timeout, and the tablets with it.
    deleteIfPresent(client, path);
    register(client);
  }

  /** Takes the lease first: the node gets tablets only if the registration then succeeds. */
  private void register(ZooKeeper client) throws KeeperException, InterruptedException {
    extendLease(client, System.nanoTime());
    NodeRecord node = record();
    showDraining(client);
    client.multi(
        List.of(
            ceiling.creation(),
            Op.create(
                zooKeeper.znodes().node(node.getIncarnation()),
                node.toByteArray(),
                zooKeeper.acl(),
                CreateMode.EPHEMERAL)));
  }

  private synchronized void showDraining(ZooKeeper client)
      throws KeeperException, InterruptedException {
    String path = zooKeeper.znodes().draining(incarnation());
    if (!draining) {
      deleteIfPresent(client, path);
    } else if (client.exists(path, false) == null) {
      client.create(path, new byte[0], zooKeeper.acl(), CreateMode.EPHEMERAL);
    }
  }

  private static void deleteIfPresent(ZooKeeper client, String path)
      throws KeeperException, InterruptedException {
    try {
      client.delete(path, -1);
    } catch (KeeperException.NoNodeException e) {
      log.debug("{} is already gone", path);
    }
  }

  private void extendLease(ZooKeeper client, long fromNanos) {
    leaseEndNanos = fromNanos + ZooKeeperClient.leaseNanos(client);
  }

  private long newIncarnation() {
    return random.nextLong() | 1;
  }
}
