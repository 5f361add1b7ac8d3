package dev.stoa.coordinator.server;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.cluster.zookeeper.LiveNodes;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ErrorDetail;
import dev.stoa.proto.api.ListServersResponse;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.apache.curator.framework.recipes.leader.LeaderLatch;
import org.apache.curator.framework.recipes.leader.LeaderLatchListener;
import org.apache.curator.framework.recipes.leader.Participant;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Stands for election, and begins and ends terms on a thread of its own. The election only keeps
 * coordinators from deposing each other without end: safety comes from the {@link Fence}.
 */
final class Election implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Election.class);

  private static final Duration TICK = Duration.ofMillis(500);
  private static final Duration PAUSE_AFTER_FAILURE = Duration.ofSeconds(2);
  private static final Duration STOP_PATIENCE = Duration.ofSeconds(5);

  private final ClusterConfig config;
  private final HdfsFileStore files;
  private final ZooKeeperClient zooKeeper;
  private final Clock wallClock;
  private final LiveNodes liveNodes;
  private final Semaphore changes = new Semaphore(0);

  private volatile @Nullable Thread thread;
  private volatile @Nullable LeaderLatch latch;
  private volatile @Nullable Term term;
  private volatile @Nullable Failure takeOverFailure;
  private volatile boolean closed;
  private volatile String ownAddress = "";

  Election(ClusterConfig config, HdfsFileStore files, ZooKeeperClient zooKeeper, Clock wallClock) {
    this.config = config;
    this.files = files;
    this.zooKeeper = zooKeeper;
    this.wallClock = wallClock;
    this.liveNodes = new LiveNodes(zooKeeper);
  }

  void start(String address) {
    ownAddress = address;
    Thread candidate = new Thread(() -> run(address), "stoa-election");
    candidate.setDaemon(true);
    thread = candidate;
    candidate.start();
  }

  /** Returns the present term, unless this coordinator is a standby or cannot be sure. */
  Optional<Term> findTerm() {
    LeaderLatch candidacy = latch;
    boolean elected = candidacy != null && candidacy.hasLeadership() && zooKeeper.isConnected();
    return Optional.ofNullable(term).filter(current -> elected && !current.isOver());
  }

  /** Returns the present term, or fails with where else to ask. */
  Term term() {
    Term current = findTerm().orElseThrow(() -> lastingFailure().orElseGet(this::notLeader));
    try {
      current.checkLease();
    } catch (Failure e) {
      throw notLeader();
    }
    return current;
  }

  /** Returns why this coordinator cannot lead, if no other could either. */
  Optional<Failure> lastingFailure() {
    return Optional.ofNullable(takeOverFailure).filter(f -> f.code() == ErrorCode.CORRUPT_DATA);
  }

  /** Returns whether this coordinator is known to be in the election, behind another. */
  boolean isStandby() {
    return knownCandidates().indexOf(ownAddress) > 0;
  }

  /**
   * Returns the coordinators in the election, the winner first; or none if ZooKeeper cannot tell.
   */
  private List<String> knownCandidates() {
    try {
      return candidates();
    } catch (Failure e) {
      log.debug("Cannot read the election", e);
      return List.of();
    }
  }

  /** Returns who is in the election and which nodes are live, as any coordinator can tell. */
  ListServersResponse servers() {
    ListServersResponse.Builder servers =
        ListServersResponse.newBuilder().setSelf(ownAddress).addAllCoordinators(candidates());
    liveNodes.read().forEach(node -> servers.addNodes(node.getAddress()));
    return servers.build();
  }

  /** Returns whether another coordinator is known to be in the election. */
  boolean hasRival() {
    return knownCandidates().stream().anyMatch(candidate -> !candidate.equals(ownAddress));
  }

  /** Ends the term, if there is one, and leaves the election. */
  @Override
  public void close() {
    closed = true;
    Thread candidate = thread;
    if (candidate != null) {
      candidate.interrupt();
      Uninterruptibles.joinUninterruptibly(candidate, STOP_PATIENCE);
    }
  }

  private List<String> candidates() {
    if (!zooKeeper.isConnected()) {
      throw Failure.of(ErrorCode.UNAVAILABLE, "This coordinator cannot reach ZooKeeper.");
    }
    try {
      // A latch that is never started only reads, which also works once this coordinator has
      // resigned.
      return new LeaderLatch(zooKeeper.curator(), zooKeeper.znodes().election())
          .getParticipants().stream().map(Participant::getId).toList();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Calls.toFailure(e);
    } catch (Exception e) { // Curator declares nothing narrower.
      throw Failure.causedBy(e, ErrorCode.UNAVAILABLE, "Cannot read the election: %s", e);
    }
  }

  private Failure notLeader() {
    Failure obstacle = takeOverFailure;
    String message =
        !zooKeeper.isConnected()
            ? "This coordinator cannot reach ZooKeeper."
            : obstacle != null
                ? "This coordinator cannot take over. " + obstacle.getMessage()
                : "This coordinator is not the leader. Try another.";
    return new Failure(
        ErrorDetail.newBuilder()
            .setCode(ErrorCode.NOT_LEADER)
            .setMessage(message)
            .setLeader(knownCandidates().stream().findFirst().orElse(""))
            .build(),
        null);
  }

  private void run(String address) {
    while (!closed) {
      try (LeaderLatch candidacy = newLatch(address)) {
        latch = candidacy;
        candidacy.start();
        stand(candidacy, address);
      } catch (Exception | Error e) { // Leaves the election, since another may fare better.
        if (!closed) {
          noteFailure(Calls.toFailure(e));
          pause();
        }
      }
    }
  }

  private void stand(LeaderLatch candidacy, String address) throws InterruptedException {
    while (!closed) {
      if (candidacy.hasLeadership()) {
        lead(candidacy, address);
      } else {
        awaitChange();
      }
    }
  }

  private void lead(LeaderLatch candidacy, String address) throws InterruptedException {
    try (Term current =
        new Term(config, files, zooKeeper, address, candidacy.getLastPathIsLeader(), wallClock)) {
      term = current;
      takeOverFailure = null;
      log.info("Coordinator {} leads in epoch {}", address, current.leader().getEpoch());
      while (!closed && candidacy.hasLeadership() && !current.isOver()) {
        try {
          current.maintain();
        } catch (Failure e) {
          log.debug("Periodic work failed, and will be tried again", e);
        }
        awaitChange();
      }
      log.info("Coordinator {} no longer leads", address);
    } finally {
      term = null;
    }
  }

  private void noteFailure(Failure failure) {
    Failure previous = takeOverFailure;
    if (previous == null || previous.code() != failure.code()) {
      log.error(
          "This coordinator cannot take over, and will keep trying: {}", failure.getMessage());
    }
    takeOverFailure = failure;
  }

  private void awaitChange() throws InterruptedException {
    if (changes.tryAcquire(TICK.toMillis(), TimeUnit.MILLISECONDS)) {
      changes.drainPermits();
    }
  }

  private void pause() {
    try {
      Thread.sleep(PAUSE_AFTER_FAILURE.toMillis());
    } catch (InterruptedException e) {
      log.debug("The election was stopped");
    }
  }

  private LeaderLatch newLatch(String address) {
    LeaderLatch candidacy =
        new LeaderLatch(zooKeeper.curator(), zooKeeper.znodes().election(), address);
    candidacy.addListener(
        new LeaderLatchListener() {
          @Override
          public void isLeader() {
            changes.release();
          }

          @Override
          public void notLeader() {
            changes.release();
          }
        });
    return candidacy;
  }
}
