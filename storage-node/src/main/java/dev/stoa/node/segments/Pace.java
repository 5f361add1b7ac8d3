package dev.stoa.node.segments;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * Keeps background work to a quarter of the cores while scans arrive, in slices so short that no
 * scan waits one out. Java has no low priority on Linux. One thread may rest.
 */
final class Pace {
  private static final int CORES_PER_BUSY_THREAD = 4;
  private static final long SLICE_NANOS = TimeUnit.MICROSECONDS.toNanos(400);

  /** A longer time since the last rest was spent idle or waiting for HDFS. */
  private static final long LONGEST_SLICE_NANOS = TimeUnit.MILLISECONDS.toNanos(2);

  private static final long QUIET_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

  private final double restPerWork =
      (double) CORES_PER_BUSY_THREAD / Runtime.getRuntime().availableProcessors() - 1;

  private volatile long scanNanos = System.nanoTime() - QUIET_NANOS;
  private long sliceStartNanos = System.nanoTime();

  void scanBegins() {
    scanNanos = System.nanoTime();
  }

  /** Is called between small pieces of work. */
  void rest() {
    long now = System.nanoTime();
    long worked = now - sliceStartNanos;
    if (worked >= SLICE_NANOS && restPerWork > 0 && now - scanNanos < QUIET_NANOS) {
      LockSupport.parkNanos((long) (restPerWork * Math.min(worked, LONGEST_SLICE_NANOS)));
      sliceStartNanos = System.nanoTime();
    }
  }
}
