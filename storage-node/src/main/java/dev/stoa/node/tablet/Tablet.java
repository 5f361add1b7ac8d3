package dev.stoa.node.tablet;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.cluster.appendix.AppendixStore;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.core.error.Failure;
import dev.stoa.node.appendix.Appendix;
import dev.stoa.node.appendix.AppendixFile;
import dev.stoa.node.appendix.AppendixLog;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.ClientRequests;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.ManifestPointer;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One owner's term over a tablet: its committed state, its appendix, and the lock over both. */
public final class Tablet {
  /** How long a request waits for recovery, a lock or an undecided commit. */
  public static final Duration PATIENCE = Duration.ofSeconds(15);

  private static final Logger log = LoggerFactory.getLogger(Tablet.class);
  private static final long NO_HOLD = Long.MAX_VALUE;
  private static final Duration IDLE_FILE = Duration.ofSeconds(30);
  private static final Duration RECOVERY_PAUSE = Duration.ofSeconds(1);

  /**
   * The tablet as a step sees it under the lock.
   *
   * @param held whether writes must wait for a commit of the leader's
   * @param draining whether new transactions must be refused, because the leader wants to retire it
   */
  public record Locked(TabletState state, Appendix appendix, boolean held, boolean draining) {}

  /** Work under the lock, which must not block. It returns null to wait for a change. */
  public interface Step<T> {
    @Nullable T apply(Locked tablet);
  }

  private record Result<T>(T value, AppendixLog log, long position) {
    T whenDurable() {
      log.awaitDurable(position);
      return value;
    }
  }

  private final TabletContext context;
  private final AppendixStore store;
  private final AtomicLong released = new AtomicLong();

  /** Set if cleaned files could not be freed. Writers may be waiting for their room. */
  private final AtomicBoolean mustFollow = new AtomicBoolean();

  /**
   * Held while a write is planned and appended, which may read pages. Taken before {@link #lock}.
   */
  private final Lock writeLock = new ReentrantLock();

  /** Guards the state and the appendix, and announces their changes. No I/O runs under it. */
  private final Object lock = new Object();

  /** Written under the lock. */
  private volatile TabletState state;

  /** Null while it is being recovered, or if that failed. */
  @GuardedBy("lock")
  private @Nullable Appendix appendix;

  @GuardedBy("lock")
  private boolean recovering;

  @GuardedBy("lock")
  private @Nullable Failure recoveryFailure;

  @GuardedBy("lock")
  private long recoveryEndedNanos;

  /** A commit of the leader's, later than this optime, is under way. */
  @GuardedBy("lock")
  private long heldSince = NO_HOLD;

  @GuardedBy("lock")
  private boolean draining;

  /** Set once draining has left no open transaction. It holds back all writes. */
  @GuardedBy("lock")
  private boolean drained;

  private final Brake brake = new Brake();

  @GuardedBy("lock")
  private boolean closed;

  Tablet(TabletState state, TabletContext context) {
    this.state = state;
    this.context = context;
    this.store = context.stores().apply(state);
  }

  public TabletState state() {
    return state;
  }

  /** Returns a committed manifest, or an empty one for a pointer to none. */
  public Manifest manifest(ManifestPointer pointer) {
    return context.manifests().get(pointer).manifest();
  }

  /** Offers the cache what reading a manifest that has just been written would give. */
  public void rememberManifest(FileId id, Manifest manifest) {
    context.manifests().remember(id, manifest);
  }

  public Lock writeLock() {
    return writeLock;
  }

  /**
   * Runs a step under the lock, and again after each change for as long as it returns null. Returns
   * nothing if patience runs out first. The step must not block.
   */
  public <T> Optional<T> await(Duration patience, Step<T> step) {
    long deadline = System.nanoTime() + patience.toNanos();
    synchronized (lock) {
      while (true) {
        Appendix ready = readyAppendix();
        T result =
            ready == null
                ? null
                : step.apply(new Locked(state, ready, drained || heldSince != NO_HOLD, draining));
        long remaining = deadline - System.nanoTime();
        if (result != null || remaining <= 0) {
          return Optional.ofNullable(result);
        }
        try {
          TimeUnit.NANOSECONDS.timedWait(lock, remaining);
        } catch (InterruptedException e) {
          Thread.currentThread().interrupt();
          throw Failure.causedBy(e, ErrorCode.CANCELLED, "The request was cancelled.");
        }
      }
    }
  }

  /** As {@link #await}, but fails with UNAVAILABLE if the usual patience runs out. */
  @CanIgnoreReturnValue
  public <T> T when(Step<T> step) {
    return this.<T>await(PATIENCE, step).orElseThrow(this::busy);
  }

  /**
   * As {@link #when}, for a step that changes the appendix. Returns once all that it saw is
   * durable.
   */
  @CanIgnoreReturnValue
  public <T> T durably(Step<T> step) {
    return this.<Result<T>>when(
            tablet -> {
              T value = step.apply(tablet);
              if (value == null) {
                return null;
              }
              announceChange();
              return new Result<>(value, tablet.appendix().log(), tablet.appendix().log().end());
            })
        .whenDurable();
  }

  /**
   * Has a file ready if the tablet needs one for a record. When HDFS is full or read-only, a write
   * thus fails here, with nothing applied and with reads undisturbed.
   */
  public void prepareAppend(Predicate<Locked> needed) {
    this.<Optional<Runnable>>when(
            tablet -> needed.test(tablet) ? tablet.appendix().fileCreation() : Optional.empty())
        .ifPresent(Runnable::run);
  }

  /** Returns the way to the tablet's content from {@code oldest} on. Only a step may call it. */
  public History history(Locked tablet, long oldest) {
    return new History(context, tablet.state(), tablet.appendix().files(), oldest);
  }

  /** Returns the content at a time that the node's clock has issued or observed. */
  public TabletSnapshot snapshot(long time) {
    return settledHistory(time, true, unused -> time).at(time);
  }

  /** As {@link #snapshot}, for a job, which may read a table that is dropped or locked. */
  public TabletSnapshot snapshotForJob(long time) {
    context.clock().observe(time);
    return settledHistory(time, false, unused -> time).at(time);
  }

  /**
   * Keeps all that has not been collected until the result is run, even if the tablet cannot open.
   */
  public Runnable pinHistory() {
    synchronized (lock) {
      return context
          .pins()
          .add(
              state.tabletId(),
              Math.min(
                  state.table().getCollectedBefore(), state.entry().getManifest().getCommitted()));
    }
  }

  /** Returns all the history that has not been collected, with every commit up to a time. */
  public History wholeHistory(long time) {
    return settledHistory(time, true, known -> known.table().getCollectedBefore());
  }

  /**
   * Waits until no commit up to a time is undecided or not yet durable, and returns the history.
   */
  private History settledHistory(long time, boolean forClient, ToLongFunction<TabletState> oldest) {
    Result<History> result =
        when(
            tablet ->
                (forClient ? isReadableAt(tablet, time) : isSettledAt(tablet, time))
                    ? new Result<>(
                        history(tablet, oldest.applyAsLong(tablet.state())),
                        tablet.appendix().log(),
                        tablet.appendix().lastCommitPosition())
                    : null);
    try {
      return result.whenDurable();
    } catch (Failure e) {
      result.value().close();
      throw Failure.causedBy(
          e,
          ErrorCode.UNAVAILABLE,
          "Tablet %d is recovering from a failed write.",
          state.tabletId());
    }
  }

  /**
   * Waits until the node's clock is past every commit that may have been acknowledged by a time.
   */
  void awaitOutcomes(long time) {
    when(
        tablet -> {
          tablet.state().checkLiving(); // Else its successors may have later commits.
          return isReadableAt(tablet, time) ? tablet : null;
        });
  }

  /** Returns the failure for a request that waited in vain. */
  public Failure busy() {
    if (state.table().getLock().getJob() != 0) {
      return Failure.busy(
          "Table '%s' is locked by a job. See `stoa admin jobs`.", state.tableName());
    }
    return Failure.busy(
        "Tablet %d of table '%s' is still recovering or waiting for another commit. Try again.",
        state.tabletId(), state.tableName());
  }

  /** Returns an optime that is later than every snapshot served and every write made so far. */
  long hold() {
    synchronized (lock) {
      long now = context.clock().now();
      heldSince = Math.min(heldSince, now);
      return now;
    }
  }

  public Brake brake() {
    return brake;
  }

  void beginDraining() {
    synchronized (lock) {
      draining = true;
    }
  }

  /** Holds back writes as soon as no transaction is open, or fails as busy. */
  void finishDraining(Duration patience) {
    var unused =
        await(
                patience,
                tablet -> {
                  synchronized (lock) {
                    drained = draining && tablet.appendix().transactions().open().isEmpty();
                    return drained || !draining ? tablet : null;
                  }
                })
            .orElseThrow(
                () -> Failure.busy("Tablet %d has a write in progress.", state.tabletId()));
  }

  /** Returns the requests that successors must remember. Fails unless the tablet is drained. */
  public List<ClientRequests> bequest() {
    return durably(
        tablet -> {
          synchronized (lock) {
            if (!drained) {
              throw Failure.of(
                  ErrorCode.STALE_ROUTE, "Tablet %d is taking writes again.", state.tabletId());
            }
          }
          return tablet.appendix().writeMemory().getClientsList();
        });
  }

  /** Installs the committed state, which settles any commit of the leader's that was under way. */
  void update(TabletState committed) {
    synchronized (lock) {
      state = committed;
      heldSince = NO_HOLD;
      draining = false;
      drained = false;
      lock.notifyAll();
    }
    inBackground(this::follow);
  }

  /**
   * Starts recovery if it is due, and closes a file that is idle or has lost a copy. Does not
   * block.
   */
  public void tend() {
    synchronized (lock) {
      Appendix ready = closed ? null : recoverIfDue();
      if (ready != null) {
        ready.tidy();
        if (mustFollow.getAndSet(false)) {
          inBackground(this::follow);
        }
        if ((ready.idleTime().compareTo(IDLE_FILE) > 0 || ready.log().hasLostCopy())
            && ready.seal()) {
          inBackground(ready::closeLog);
        }
      }
    }
  }

  /** Stops serving, and returns the work of closing the open file, which may block. */
  Runnable close() {
    synchronized (lock) {
      closed = true;
      lock.notifyAll();
      Appendix last = appendix;
      if (last == null) {
        return () -> {};
      }
      last.close();
      return last::endLog;
    }
  }

  private void announceChange() {
    synchronized (lock) {
      lock.notifyAll();
    }
  }

  private boolean isReadableAt(Locked tablet, long time) {
    tablet.state().checkVisible();
    return isSettledAt(tablet, time) && !tablet.state().table().getLock().getReads();
  }

  private boolean isSettledAt(Locked tablet, long time) {
    tablet.state().checkLivesAt(time);
    synchronized (lock) {
      return heldSince >= time && !tablet.appendix().transactions().mayCommitBy(time);
    }
  }

  @GuardedBy("lock")
  private @Nullable Appendix readyAppendix() {
    if (closed) {
      throw Tablets.notServed(state.tabletId());
    }
    Appendix ready = recoverIfDue();
    if (ready == null && !recovering && recoveryFailure != null) {
      throw recoveryFailure;
    }
    return ready;
  }

  @GuardedBy("lock")
  private @Nullable Appendix recoverIfDue() {
    if (appendix != null && appendix.log().isBroken()) {
      log.warn("Tablet {} could not write its appendix, so it recovers", state.tabletId());
      appendix.close();
      appendix = null;
    }
    if (appendix == null
        && !recovering
        && (recoveryFailure == null
            || System.nanoTime() - recoveryEndedNanos > RECOVERY_PAUSE.toNanos())) {
      recovering = true;
      inBackground(this::recover);
    }
    return appendix;
  }

  private void recover() {
    TabletState from = state;
    Appendix recovered = null;
    Failure failure = null;
    try {
      Manifest manifest = manifest(from.entry().getManifest());
      recovered =
          Appendix.recover(
              context.appendixes(),
              store,
              from.tabletId(),
              from.epoch(),
              manifest,
              () -> state.table().getOptions().getDurability());
    } catch (RuntimeException | OutOfMemoryError e) {
      failure = Calls.toFailure(e);
    }
    List<AppendixFile> files = recovered == null ? List.of() : recovered.files();
    synchronized (lock) {
      if (!state.entry().getManifest().equals(from.entry().getManifest())) {
        // A cleaning has committed, and may have released files before they were listed.
        recovering = false;
        lock.notifyAll();
        return;
      }
      if (failure != null && recoveryFailure == null && !closed) {
        log.warn("Cannot open tablet {}: {}", from.tabletId(), failure.getMessage());
      }
      appendix = closed ? null : recovered;
      recovering = false;
      recoveryFailure = failure;
      recoveryEndedNanos = System.nanoTime();
      lock.notifyAll();
    }
    follow();
    files.forEach(AppendixFile::loadCells); // Writes are taken meanwhile.
  }

  /** Frees the files that the committed manifest includes. */
  private void follow() {
    try {
      Manifest manifest = manifest(state.entry().getManifest());
      synchronized (lock) {
        if (appendix != null) {
          appendix.follow(manifest);
        }
      }
      if (released.get() < manifest.getNextAppendix()) {
        store.release(manifest.getNextAppendix());
        released.accumulateAndGet(manifest.getNextAppendix(), Math::max);
      }
    } catch (Failure e) {
      mustFollow.set(true);
      throw e;
    }
  }

  /** For work that the next request, sync or tending will do again if it fails. */
  private void inBackground(Runnable work) {
    context
        .background()
        .execute(
            () -> {
              try {
                work.run();
              } catch (Failure e) {
                log.debug("Background work on tablet {} failed", state.tabletId(), e);
              }
            });
  }
}
