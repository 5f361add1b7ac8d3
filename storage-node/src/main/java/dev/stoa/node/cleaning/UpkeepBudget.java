package dev.stoa.node.cleaning;

/** The bytes that a task may spend on joining and repacking what its changes did not touch. */
final class UpkeepBudget {
  /** Keeps a task short enough that it seldom loses its commit to a load. */
  private static final long IDLE_TASK_BYTES = 1L << 30;

  private static final double SMALL_TASK_SHARE = 0.03;
  private static final double SMALL_TASK_TARGET = 0.02;

  private long bytes;

  private UpkeepBudget(long bytes) {
    this.bytes = bytes;
  }

  static UpkeepBudget ofIdleTask() {
    return new UpkeepBudget(IDLE_TASK_BYTES);
  }

  /**
   * A task that wrote a small share of its tablet stays small; any other may write as much again.
   */
  static UpkeepBudget afterFolding(long writtenBytes, long tabletBytes) {
    return new UpkeepBudget(
        writtenBytes > SMALL_TASK_SHARE * tabletBytes
            ? writtenBytes
            : (long) (SMALL_TASK_TARGET * tabletBytes) - writtenBytes);
  }

  boolean trySpend(long cost) {
    if (cost > bytes) {
      return false;
    }
    bytes -= cost;
    return true;
  }
}
