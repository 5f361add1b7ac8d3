package dev.stoa.cluster.zookeeper;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import com.google.protobuf.ByteString;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.ClockCeiling;
import java.time.Duration;
import org.apache.zookeeper.KeeperException;
import org.apache.zookeeper.Op;
import org.apache.zookeeper.ZooKeeper;

/**
 * The latest snapshot that one registration of a node may serve. It is in ZooKeeper first, so the
 * next owners of the node's tablets can commit above it, whatever their clocks say. Thread-safe.
 */
final class Ceiling {
  /** Less than a session lasts, so that with true clocks a dead node's ceiling is in the past. */
  private static final long LEAD = HybridClock.span(Duration.ofSeconds(3));

  private final ZooKeeperClient zooKeeper;
  private final HybridClock clock;
  private final long incarnation;

  /** Written under the monitor. Never above what ZooKeeper holds. */
  private volatile long optime;

  @GuardedBy("this")
  private boolean ended;

  Ceiling(ZooKeeperClient zooKeeper, HybridClock clock, long incarnation) {
    this.zooKeeper = zooKeeper;
    this.clock = clock;
    this.incarnation = incarnation;
  }

  long incarnation() {
    return incarnation;
  }

  /** Returns the operation that must be part of the registration. */
  Op creation() {
    return zooKeeper.create(zooKeeper.znodes().ceiling(incarnation), ByteString.EMPTY);
  }

  /** Returns once the ceiling is at or above a time that the clock has issued or observed. */
  void cover(long time) {
    if (time > optime) {
      raise(time);
    }
  }

  /** Stays ahead of the clock, so that reads seldom wait for ZooKeeper. */
  void keepAhead() {
    cover(clock.now() + LEAD / 2);
  }

  /** Covers nothing more, and gives back the unused lead so that no other clock need jump. */
  synchronized void end() {
    ended = true;
    optime = 0; // Before the clock is read, which is then past whatever has been covered.
    zooKeeper.run(client -> store(client, clock.now()));
  }

  private synchronized void raise(long time) {
    if (time <= optime) {
      return;
    }
    long next = clock.now() + LEAD;
    if (ended || !zooKeeper.call(client -> store(client, next))) {
      throw Failure.of(ErrorCode.STALE_ROUTE, "This node is no longer registered.");
    }
    optime = next;
  }

  /**
   * Returns whether the node was still registered, and the leader is thus sure to see the value.
   */
  @CanIgnoreReturnValue
  private boolean store(ZooKeeper client, long value) throws KeeperException, InterruptedException {
    try {
      client.setData(
          zooKeeper.znodes().ceiling(incarnation),
          ClockCeiling.newBuilder().setOptime(value).build().toByteArray(),
          -1);
    } catch (KeeperException.NoNodeException e) {
      return false;
    }
    return client.exists(zooKeeper.znodes().node(incarnation), false) != null;
  }
}
