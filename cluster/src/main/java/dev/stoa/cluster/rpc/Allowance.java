package dev.stoa.cluster.rpc;

import dev.stoa.core.admission.Capacity;
import dev.stoa.proto.rpc.Frames;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;

/**
 * The memory of one request and its answer at a time. Small ones claim nothing, so they take no
 * lock and are never refused: the number of calls bounds them.
 */
final class Allowance implements LongConsumer, AutoCloseable {
  private static final long FREE_BYTES = Frames.MAX_REQUEST_BYTES;

  /** A client that takes a large message at this rate does not count as having stopped. */
  private static final long SLOWEST_BYTES_PER_SECOND = 16 << 20;

  private final Capacity.Claim claim;
  private final AtomicLong bytes = new AtomicLong();

  Allowance(Capacity.Claim claim) {
    this.claim = claim;
  }

  /** Returns a grace with time added in which to read some bytes. */
  static Duration graceFor(Duration grace, long bytes) {
    return grace.plusMillis(1000 * bytes / SLOWEST_BYTES_PER_SECOND);
  }

  /** Claims more, or fails as busy. */
  @Override
  public void accept(long more) {
    if (bytes.addAndGet(more) > FREE_BYTES) {
      claim.takeOrOverdraw(more);
    }
  }

  boolean isLarge() {
    return bytes.get() > FREE_BYTES;
  }

  void stall(Duration grace, Runnable evict) {
    if (isLarge()) {
      claim.stall(grace, evict);
    }
  }

  void proceed() {
    if (isLarge()) {
      claim.proceed();
    }
  }

  /** Starts afresh, for the next request. */
  void release() {
    if (bytes.getAndSet(0) > FREE_BYTES) {
      claim.release();
    }
  }

  @Override
  public void close() {
    claim.close();
  }
}
