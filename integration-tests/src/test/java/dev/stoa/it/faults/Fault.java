package dev.stoa.it.faults;

import java.util.List;

/**
 * One thing that befalls one server.
 *
 * @param delayMillis from the start of its episode
 * @param amountMillis how long it lasts, or how far it moves a clock
 */
record Fault(Kind kind, Target target, int delayMillis, int amountMillis) {
  enum Kind {
    /** SIGKILL, and a new process on the same port. */
    KILL,
    /** SIGSTOP, until ZooKeeper has ended the server's session and others have taken over. */
    PAUSE,
    /** Drops its connections to ZooKeeper for as long as a pause. Clients still reach it. */
    CUT_FROM_ZOOKEEPER,
    /** As the cut, but the line falls silent, and what was sent arrives late. */
    STALL_ZOOKEEPER,
    /** Drops the connections of clients and other servers to it, while it keeps its session. */
    CUT_FROM_CALLERS,
    STALL_CALLERS,
    /** It carries out requests, and its callers hear nothing. */
    LOSE_REPLIES,
    /** Sets its wall clock ahead of the true time, until the next such fault and across kills. */
    CLOCK_AHEAD,
    CLOCK_BEHIND,
    LOSE_DATA_NODE
  }

  /** Which coordinator leads is decided as an episode starts. */
  enum Target {
    NODE_0,
    NODE_1,
    NODE_2,
    LEADER,
    STANDBY,
    HDFS;

    static final List<Target> NODES = List.of(NODE_0, NODE_1, NODE_2);
  }

  @Override
  public String toString() {
    return "%s %s (after %s ms, amount %s ms)".formatted(kind, target, delayMillis, amountMillis);
  }
}
