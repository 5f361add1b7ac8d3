package dev.stoa.node.load;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.error.Failure;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * The heap that all loads and cleanings on a node may use, in equal shares. A newcomer shrinks the
 * other shares, and makes their holders fit before it goes on, so an idle writer cannot keep more
 * than its due. Thread-safe.
 */
public final class LoadMemory {
  private static final long MIN_SHARE_BYTES = 512 << 10;

  private final long bytes;
  private final Object lock = new Object();

  @GuardedBy("lock")
  private final Set<Share> shares = new LinkedHashSet<>();

  private volatile long shareBytes;

  public LoadMemory(long bytes) {
    this.bytes = bytes;
    this.shareBytes = bytes;
  }

  /**
   * Takes a share, or fails with LIMIT_EXCEEDED. {@code shrink} is called on a newcomer's thread
   * when the share has become smaller, possibly before this method returns, and must not throw.
   */
  public Share join(Runnable shrink) {
    Share share = new Share(shrink);
    List<Share> others;
    synchronized (lock) {
      long maxShares = Math.max(1, bytes / MIN_SHARE_BYTES);
      if (shares.size() >= maxShares) {
        throw Failure.limitExceeded(
            "A node's %d MiB of load memory allow at most %d tablet writers at once. Wait for other loads to end, use fewer tablets, or give the node a larger heap.",
            bytes >> 20, maxShares);
      }
      others = List.copyOf(shares);
      shares.add(share);
      shareBytes = bytes / shares.size();
    }
    others.forEach(other -> other.shrink.run()); // Writes blocks, so not under the lock.
    return share;
  }

  /** Returns what each holder may use now. */
  public long shareBytes() {
    return shareBytes;
  }

  /** One holder's claim. */
  public final class Share implements AutoCloseable {
    private final Runnable shrink;

    private Share(Runnable shrink) {
      this.shrink = shrink;
    }

    @Override
    public void close() {
      synchronized (lock) {
        shares.remove(this);
        shareBytes = bytes / Math.max(1, shares.size());
      }
    }
  }
}
