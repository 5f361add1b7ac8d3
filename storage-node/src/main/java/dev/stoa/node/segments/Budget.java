package dev.stoa.node.segments;

/**
 * What one node's segments may take, and what they did when last counted. Thread-safe.
 *
 * <p>The meta-index may have half of the memory. What it leaves is for segments that are not yet on
 * HDFS.
 */
public final class Budget {
  /** With the storage full, one reorganisation may push out at most this part of it. */
  private static final int TURNOVER_DIVISOR = 4;

  private final long memoryBytes;
  private final long storageBytes;
  private volatile long indexBytes;
  private volatile long unsavedBytes;
  private volatile long savedBytes;

  public Budget(long memoryBytes, long storageBytes) {
    this.memoryBytes = memoryBytes;
    this.storageBytes = storageBytes;
  }

  void count(long index, long unsaved, long saved) {
    indexBytes = index;
    unsavedBytes = unsaved;
    savedBytes = saved;
  }

  long maxIndexBytes() {
    return memoryBytes / 2;
  }

  long maxUnsavedBytes() {
    return memoryBytes - Math.min(indexBytes, maxIndexBytes());
  }

  long freeMemoryBytes() {
    return maxUnsavedBytes() - unsavedBytes;
  }

  /** Is negative if segments must be evicted. */
  long freeStorageBytes() {
    return storageBytes - savedBytes - unsavedBytes;
  }

  /**
   * Returns what eviction should free beyond the excess, so that it is not needed again at once.
   */
  long slackBytes() {
    return storageBytes / 16;
  }

  /** Returns the most that one reorganisation may materialise. */
  long roomBytes() {
    return Math.min(
        maxUnsavedBytes(), Math.max(freeStorageBytes(), storageBytes / TURNOVER_DIVISOR));
  }
}
