package dev.stoa.core.admission;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A limited amount of something, such as bytes or threads, on which requests have claims.
 *
 * <p>A claim is <em>stalled</em> while its request waits for its client. That costs it nothing
 * while there is enough for all. In a shortage, claims that have been stalled past their grace are
 * evicted, so that clients who do not read cannot starve those who do.
 *
 * <p>Thread-safe. Its lock is a leaf: callbacks run on a thread of their own, and must not block.
 */
public final class Capacity {
  private static final long SWEEP_MILLIS = 50;
  private static final ScheduledExecutorService CALLBACKS = callbackThread();

  private record Stall(Claim claim, long graceEndNanos, Runnable evict) {}

  private final String name;
  private final long limit;
  private final String refusal;
  private final Object lock = new Object();

  @GuardedBy("lock")
  private final Map<Claim, Stall> stalls = new HashMap<>();

  /** In order of arrival. */
  @GuardedBy("lock")
  private final Set<Runnable> waiters = new LinkedHashSet<>();

  /** The one claim that {@link Claim#takeOrOverdraw} has let pass the limit. */
  @GuardedBy("lock")
  private @Nullable Claim overdrawn;

  @GuardedBy("lock")
  private boolean sweepIsDue;

  @GuardedBy("lock")
  private long used;

  @GuardedBy("lock")
  private long refusals;

  @GuardedBy("lock")
  private long evictions;

  /**
   * @param name what metrics and the log call it
   * @param refusal the sentence that tells a client what has run out
   */
  public Capacity(String name, long limit, String refusal) {
    this.name = name;
    this.limit = limit;
    this.refusal = refusal;
  }

  public String name() {
    return name;
  }

  public long limit() {
    return limit;
  }

  public long used() {
    synchronized (lock) {
      return used;
    }
  }

  public long refusals() {
    synchronized (lock) {
      return refusals;
    }
  }

  public long evictions() {
    synchronized (lock) {
      return evictions;
    }
  }

  /** Returns a claim on nothing yet. */
  public Claim claim() {
    return new Claim();
  }

  /** Counts a refusal, and returns the failure that makes a client wait and try again. */
  public Failure refuse() {
    synchronized (lock) {
      refusals++;
    }
    return Failure.busy("%s Try again later.", refusal);
  }

  /**
   * Returns whether the limit is kept and nobody is waiting. Otherwise {@code retry} runs once,
   * after those that came before it, when it is worth asking again.
   */
  public boolean hasRoom(Runnable retry) {
    synchronized (lock) {
      if (used <= limit && waiters.isEmpty()) {
        return true;
      }
      waiters.add(retry);
      return false;
    }
  }

  /** Evicts overdue claims, the longest overdue first, until {@code amount} more would fit. */
  @GuardedBy("lock")
  private boolean makeRoom(long amount) {
    if (used + amount > limit) {
      long now = System.nanoTime();
      List<Stall> overdue = new ArrayList<>(stalls.values());
      overdue.removeIf(stall -> stall.graceEndNanos() - now > 0 || stall.claim().held == 0);
      overdue.sort(Comparator.comparingLong(stall -> stall.graceEndNanos() - now));
      for (int next = 0; next < overdue.size() && used + amount > limit; next++) {
        evictions++;
        CALLBACKS.execute(overdue.get(next).evict());
        overdue.get(next).claim().close();
      }
    }
    return used + amount <= limit;
  }

  @GuardedBy("lock")
  private void changeUsed(long change) {
    boolean wasOver = used > limit;
    used += change;
    if (used > limit && !sweepIsDue) {
      sweepLater();
    } else if (wasOver && used <= limit && !waiters.isEmpty()) {
      CALLBACKS.execute(this::wakeWaiters);
    }
  }

  @GuardedBy("lock")
  private void sweepLater() {
    sweepIsDue = true;
    var unused = CALLBACKS.schedule(this::sweep, SWEEP_MILLIS, TimeUnit.MILLISECONDS);
  }

  private void sweep() {
    synchronized (lock) {
      if (makeRoom(0)) {
        sweepIsDue = false;
      } else {
        sweepLater();
      }
    }
  }

  private void wakeWaiters() {
    List<Runnable> woken;
    synchronized (lock) {
      woken = List.copyOf(waiters);
      waiters.clear();
    }
    woken.forEach(Runnable::run);
  }

  private static ScheduledExecutorService callbackThread() {
    ScheduledThreadPoolExecutor thread =
        new ScheduledThreadPoolExecutor(
            1, new ThreadFactoryBuilder().setDaemon(true).setNameFormat("stoa-admission").build());
    thread.setKeepAliveTime(1, TimeUnit.MINUTES);
    thread.allowCoreThreadTimeOut(true);
    return thread;
  }

  /** What one request holds. Once closed or evicted it holds nothing, whatever is called. */
  public final class Claim implements AutoCloseable {
    /** Both are guarded by the capacity's lock. */
    private long held;

    private boolean closed;

    private Claim() {}

    /** Takes more if that fits, or can be made to. */
    public boolean tryTake(long amount) {
      synchronized (lock) {
        boolean fits = !closed && makeRoom(amount);
        if (fits) {
          add(amount);
        }
        return fits;
      }
    }

    /** As {@link #tryTake}, but fails as busy. */
    public void take(long amount) {
      if (!tryTake(amount)) {
        throw failure();
      }
    }

    /**
     * As {@link #take}, but one claim at a time may pass the limit. So among requests that each
     * need more as they go, one always gets to its end, however large it is.
     */
    @SuppressWarnings("ReferenceEquality")
    public void takeOrOverdraw(long amount) {
      synchronized (lock) {
        if (tryTake(amount)) {
          return;
        }
        if (!closed && (overdrawn == null || overdrawn == this)) {
          overdrawn = this;
          add(amount);
          return;
        }
      }
      throw failure();
    }

    /** A request that has ended meanwhile was not refused, and does not count. */
    private Failure failure() {
      synchronized (lock) {
        return closed ? Failure.of(ErrorCode.CANCELLED, "The request has ended.") : refuse();
      }
    }

    /** Counts what is already in use, or with a negative amount no longer, whatever the limit. */
    public void add(long amount) {
      synchronized (lock) {
        if (!closed) {
          held += amount;
          changeUsed(amount);
        }
      }
    }

    /**
     * Notes that the request waits for its client from now until {@link #proceed}.
     *
     * @param evict ends the request, and frees what the claim stood for
     */
    public void stall(Duration grace, Runnable evict) {
      synchronized (lock) {
        if (!closed) {
          stalls.put(this, new Stall(this, System.nanoTime() + grace.toNanos(), evict));
        }
      }
    }

    public void proceed() {
      synchronized (lock) {
        stalls.remove(this);
      }
    }

    /** Gives back all that it holds, and ends any stall. It may take more afterwards. */
    @SuppressWarnings("ReferenceEquality")
    public void release() {
      synchronized (lock) {
        proceed();
        add(-held);
        if (overdrawn == this) {
          overdrawn = null;
        }
      }
    }

    @Override
    public void close() {
      synchronized (lock) {
        release();
        closed = true;
      }
    }
  }
}
