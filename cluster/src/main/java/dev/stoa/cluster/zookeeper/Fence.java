package dev.stoa.cluster.zookeeper;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.LeaderRecord;
import dev.stoa.proto.format.ClusterIdentity;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.apache.zookeeper.KeeperException;
import org.apache.zookeeper.Op;
import org.apache.zookeeper.ZooKeeper;
import org.apache.zookeeper.data.Stat;

/**
 * One leader's right to write, which ends when the next leader raises the epoch. Winning the
 * election is not enough, because a paused process goes on believing that it leads.
 *
 * <p>After any write that is not done, the leader's picture of ZooKeeper may be wrong. The fence
 * then breaks for good, and the leader must take over afresh. Thread-safe.
 */
public final class Fence {
  private static final Duration RETRY_PAUSE = Duration.ofMillis(100);

  private final ZooKeeperClient zooKeeper;
  private final Versioned<LeaderRecord> leader;

  /** The ephemeral znode by which it won. No other coordinator can win while that lasts. */
  private final String candidacy;

  private volatile boolean broken;
  private volatile long leaseEndNanos = System.nanoTime();

  private Fence(ZooKeeperClient zooKeeper, Versioned<LeaderRecord> leader, String candidacy) {
    this.zooKeeper = zooKeeper;
    this.candidacy = candidacy;
    this.leader = leader;
  }

  /** As {@link #raise(ZooKeeperClient, String, String)}, outside the election. */
  public static Fence raise(ZooKeeperClient zooKeeper, String address) {
    return raise(zooKeeper, address, zooKeeper.znodes().election());
  }

  /**
   * Raises the epoch, unless the candidacy that won has gone since. Reads that follow see the last
   * write that any earlier leader will make.
   */
  public static Fence raise(ZooKeeperClient zooKeeper, String address, String candidacy) {
    String path = zooKeeper.znodes().leader();
    zooKeeper.catchUp();
    // The last znode that a rebuild writes.
    var unused = zooKeeper.read(zooKeeper.znodes().identity(), ClusterIdentity.parser());
    Versioned<LeaderRecord> previous = zooKeeper.read(path, LeaderRecord.parser());
    LeaderRecord next =
        LeaderRecord.newBuilder()
            .setEpoch(previous.value().getEpoch() + 1)
            .setAddress(address)
            .build();
    zooKeeper.run(
        client ->
            client.multi(
                List.of(
                    Op.check(candidacy, -1),
                    Op.setData(path, next.toByteArray(), previous.version()))));
    return new Fence(zooKeeper, new Versioned<>(next, previous.version() + 1), candidacy);
  }

  public LeaderRecord leader() {
    return leader.value();
  }

  public long epoch() {
    return leader.value().getEpoch();
  }

  /** Returns whether this leader is known to be deposed. */
  public boolean isBroken() {
    return broken;
  }

  /** Gives up the right to write. */
  public void abandon() {
    broken = true;
  }

  /** Asks ZooKeeper, and fails unless this was still the leader when the call began. */
  public void verify() {
    long sentNanos = System.nanoTime();
    zooKeeper.catchUp();
    if (!zooKeeper
            .find(zooKeeper.znodes().leader(), LeaderRecord.parser())
            .equals(Optional.of(leader))
        || !zooKeeper.call(client -> renewLease(client, sentNanos))) {
      broken = true;
    }
    if (broken) {
      new CommitOutcome.Rejected("its term has ended").requireDone();
    }
  }

  /**
   * As {@link #verify}, but asks only if ZooKeeper may have ended the candidacy since it was last
   * asked.
   */
  public void checkLease() {
    if (broken || System.nanoTime() - leaseEndNanos >= 0) {
      verify();
    }
  }

  /**
   * Applies all the operations or none.
   *
   * @param operations must fail if repeated, as a compare-and-set or a creation does
   * @param applied reads ZooKeeper for a trace that only this write leaves. It is asked only after
   *     a lost reply, once no attempt can still be under way.
   */
  public CommitOutcome commit(List<Op> operations, BooleanSupplier applied) {
    if (operations.size() > ZooKeeperClient.MAX_OPERATIONS) { // ZooKeeper would only hang up.
      throw Failure.limitExceeded(
          "A transaction in ZooKeeper may have at most %d operations, not %d.",
          ZooKeeperClient.MAX_OPERATIONS, operations.size());
    }
    if (broken) {
      return new CommitOutcome.Rejected("its term has ended");
    }
    List<Op> fenced = new ArrayList<>();
    fenced.add(Op.check(zooKeeper.znodes().leader(), leader.version()));
    fenced.addAll(operations);
    CommitOutcome outcome;
    try {
      outcome =
          attempt(fenced)
              ? new CommitOutcome.Done()
              : new CommitOutcome.Rejected("another has taken over");
    } catch (Failure lostReply) {
      outcome = settle(fenced, applied);
    }
    if (!(outcome instanceof CommitOutcome.Done)) {
      broken = true;
    }
    return outcome;
  }

  /** Returns whether the candidacy stands. Only a call in its own session has prolonged it. */
  private boolean renewLease(ZooKeeper client, long sentNanos)
      throws KeeperException, InterruptedException {
    Stat stat = client.exists(candidacy, false);
    if (stat != null && stat.getEphemeralOwner() == client.getSessionId()) {
      leaseEndNanos = sentNanos + ZooKeeperClient.leaseNanos(client);
    }
    return stat != null;
  }

  /** Repeats a write until ZooKeeper answers, after which no earlier attempt can apply. */
  private CommitOutcome settle(List<Op> operations, BooleanSupplier applied) {
    long deadline = System.nanoTime() + zooKeeper.sessionTimeout().toNanos();
    while (true) {
      try {
        if (attempt(operations)) {
          return new CommitOutcome.Done();
        }
        zooKeeper.catchUp();
        // With no trace, the write may still have applied and the next leader built on it.
        return applied.getAsBoolean()
            ? new CommitOutcome.Done()
            : new CommitOutcome.Unknown("the leader changed while ZooKeeper's reply was lost");
      } catch (Failure e) {
        if (e.code() != ErrorCode.UNAVAILABLE || System.nanoTime() - deadline > 0) {
          return new CommitOutcome.Unknown("ZooKeeper did not answer");
        }
        Uninterruptibles.sleepUninterruptibly(RETRY_PAUSE);
      }
    }
  }

  /** Returns whether ZooKeeper accepted the operations, and fails if it gave no answer. */
  private boolean attempt(List<Op> operations) {
    return zooKeeper.call(
        client -> {
          try {
            client.multi(operations);
            return true;
          } catch (KeeperException.BadVersionException
              | KeeperException.NodeExistsException
              | KeeperException.NoNodeException
              | KeeperException.NotEmptyException e) {
            return false;
          }
        });
  }
}
