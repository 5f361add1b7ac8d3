package dev.stoa.cluster.zookeeper;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;

/** How a write to ZooKeeper ended. A timeout is {@link Unknown}, never {@link Rejected}. */
public sealed interface CommitOutcome {
  /** Returns if the write is done, and otherwise throws the failure that a client should see. */
  void requireDone();

  /** Applied. */
  record Done() implements CommitOutcome {
    @Override
    public void requireDone() {}
  }

  /** Certainly not applied, now or later. */
  record Rejected(String reason) implements CommitOutcome {
    @Override
    public void requireDone() {
      throw Failure.of(
          ErrorCode.NOT_LEADER, "This coordinator no longer leads: %s. Try again.", reason);
    }
  }

  /** Possibly applied, so every file that the write names must stay. */
  record Unknown(String reason) implements CommitOutcome {
    @Override
    public void requireDone() {
      throw Failure.of(
          ErrorCode.OUTCOME_UNKNOWN,
          "The change may or may not have been committed: %s. Check before repeating it.",
          reason);
    }
  }
}
