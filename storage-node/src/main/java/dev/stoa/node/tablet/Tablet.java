package dev.stoa.node.tablet;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.ManifestPointer;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** One owner's term over a tablet. Thread-safe. */
public final class Tablet {
  private static final long NO_HOLD = Long.MAX_VALUE;
  private static final Duration MAX_WAIT = Duration.ofSeconds(30);

  private final HybridClock clock;
  private final Manifests manifests;

  /** Taken briefly by reads and by the leader's messages. No I/O runs under it. */
  private final Object lock = new Object();

  @GuardedBy("lock")
  private TabletState state;

  /** A commit later than this optime is under way. */
  @GuardedBy("lock")
  private long heldSince = NO_HOLD;

  @GuardedBy("lock")
  private boolean closed;

  Tablet(TabletState state, HybridClock clock, Manifests manifests) {
    this.state = state;
    this.clock = clock;
    this.manifests = manifests;
  }

  public TabletState state() {
    synchronized (lock) {
      return state;
    }
  }

  /** Returns the tablet's content at a snapshot that the node's clock has issued or observed. */
  public Manifest manifestAt(long snapshot) {
    return manifests.at(settledAt(snapshot).entry().getManifest(), snapshot);
  }

  /** Returns a committed manifest, or an empty one for a pointer to none. */
  public Manifest manifest(ManifestPointer pointer) {
    return manifests.at(pointer, Long.MAX_VALUE);
  }

  /** Waits until no commit at or below the snapshot is undecided. */
  @CanIgnoreReturnValue
  TabletState settledAt(long snapshot) {
    long deadline = System.nanoTime() + MAX_WAIT.toNanos();
    synchronized (lock) {
      while (heldSince < snapshot && !closed) {
        long remaining = deadline - System.nanoTime();
        if (remaining <= 0) {
          throw Failure.of(
              ErrorCode.UNAVAILABLE,
              "A commit to table '%s' is still undecided. Check that a coordinator is running.",
              state.tableName());
        }
        try {
          TimeUnit.NANOSECONDS.timedWait(lock, remaining);
        } catch (InterruptedException e) {
          Thread.currentThread().interrupt();
          throw Failure.causedBy(e, ErrorCode.CANCELLED, "The read was cancelled.");
        }
      }
      if (closed) {
        throw Tablets.notServed(state.entry().getId());
      }
      return state;
    }
  }

  /** Returns an optime that is later than every snapshot served so far. */
  long hold() {
    synchronized (lock) {
      long now = clock.now();
      heldSince = Math.min(heldSince, now);
      return now;
    }
  }

  /** Installs the committed state, which settles any commit that was under way. */
  void update(TabletState committed) {
    synchronized (lock) {
      state = committed;
      heldSince = NO_HOLD;
      lock.notifyAll();
    }
  }

  void close() {
    synchronized (lock) {
      closed = true;
      lock.notifyAll();
    }
  }
}
