package dev.stoa.node.tablet;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.HoldReadsRequest;
import dev.stoa.proto.control.HoldWritesRequest;
import dev.stoa.proto.control.OwnedTablet;
import dev.stoa.proto.control.Stamp;
import dev.stoa.proto.control.SyncTabletsRequest;
import dev.stoa.proto.control.TableTablets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;

/** The tablets of one node, as the leader assigns them. Thread-safe. */
public final class Tablets {
  private static final Comparator<Stamp> STAMP_ORDER =
      Comparator.comparingLong(Stamp::getLeaderEpoch).thenComparingLong(Stamp::getSequence);

  /** Far longer than any of the leader's calls can be under way. */
  private static final Duration STAMP_MEMORY = Duration.ofHours(1);

  private final HybridClock clock;
  private final TabletContext context;
  private final Lease lease;
  private final Map<Long, Tablet> open = new ConcurrentHashMap<>();

  /** Puts the leader's messages in one order. Reads do not take it. */
  private final Object lock = new Object();

  /** The newest message about each tablet, closed ones included. */
  @GuardedBy("lock")
  private final Cache<Long, Stamp> stamps =
      Caffeine.newBuilder().expireAfterWrite(STAMP_MEMORY).build();

  @GuardedBy("lock")
  private long leaderEpoch;

  public Tablets(TabletContext context, Lease lease) {
    this.clock = context.clock();
    this.context = context;
    this.lease = lease;
  }

  /** Fails if the node's tablets may have other owners. */
  public void checkServing() {
    lease.checkServing();
  }

  /** Returns the tablets that are open, whether or not they may be served. */
  public List<Tablet> all() {
    return List.copyOf(open.values());
  }

  /** Returns a tablet that this node may serve now. */
  public Tablet get(long id) {
    lease.checkServing();
    Tablet tablet = open.get(id);
    if (tablet == null) {
      throw notServed(id);
    }
    return tablet;
  }

  /** Returns a tablet if it is in the very state on which the leader is building a commit. */
  public Tablet get(OwnedTablet expected) {
    Tablet tablet = get(expected.getEntry().getId());
    TabletState state = tablet.state();
    if (state.epoch() != expected.getEpoch()
        || !state.entry().getManifest().equals(expected.getEntry().getManifest())) {
      throw Failure.of(
          ErrorCode.STALE_ROUTE,
          "Tablet %d is not in the state that the coordinator expects.",
          state.entry().getId());
    }
    return tablet;
  }

  /** Returns a snapshot that holds every commit to these tablets that has been acknowledged. */
  public long latestSnapshot(List<Long> ids) {
    long now = clock.now();
    for (long id : ids) {
      get(id).awaitOutcomes(now); // Such a commit's time may be ahead of this node's clock.
    }
    long latest = clock.now();
    lease.cover(latest);
    return latest;
  }

  /** Returns the snapshot for a read: the one that a client asks for, or the latest for zero. */
  public long snapshot(long requested, List<Long> ids) {
    if (requested == 0) {
      return latestSnapshot(ids);
    }
    clock.observeFromClient(requested);
    lease.cover(requested);
    return requested;
  }

  /**
   * Returns once the closed tablets' files are closed too, so that their next owners start fast.
   */
  public void sync(SyncTabletsRequest request) {
    List<Runnable> closings = new ArrayList<>();
    synchronized (lock) {
      lease.checkIncarnation(request.getIncarnation());
      follow(request.getStamp());
      clock.observe(request.getOptime());
      for (TableTablets table : request.getTablesList()) {
        Schema schema = SchemaWire.read(table.getSchema());
        for (OwnedTablet owned : table.getTabletsList()) {
          if (advance(owned.getEntry().getId(), request.getStamp())) {
            install(
                new TabletState(
                    table.toBuilder().clearTablets().build(),
                    owned.hasSchema() ? SchemaWire.read(owned.getSchema()) : schema,
                    owned.getEntry(),
                    owned.getEpoch()),
                closings);
          }
        }
      }
      for (long id : request.getClosedTabletIdsList()) {
        if (advance(id, request.getStamp())) {
          close(id, closings);
        }
      }
    }
    closings.forEach(Runnable::run);
  }

  /** Announces a commit, and returns an optime that it must come after. */
  public long hold(HoldReadsRequest request) {
    synchronized (lock) {
      return addressed(request.getStamp(), request.getTabletsList()).stream()
          .mapToLong(Tablet::hold)
          .max()
          .orElse(0);
    }
  }

  /** Lets some tablets' open transactions end, and then holds back their writes. */
  public void holdWrites(HoldWritesRequest request) {
    long deadline = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(request.getPatienceMillis());
    List<Tablet> draining;
    synchronized (lock) {
      draining = addressed(request.getStamp(), request.getTabletsList());
      draining.forEach(Tablet::beginDraining);
    }
    draining.forEach(
        tablet -> tablet.finishDraining(Duration.ofNanos(deadline - System.nanoTime())));
  }

  /** Returns the tablets of a hold, unless it has been overtaken. */
  @GuardedBy("lock")
  private List<Tablet> addressed(Stamp stamp, List<OwnedTablet> expected) {
    follow(stamp);
    List<Tablet> tablets = new ArrayList<>();
    for (OwnedTablet owned : expected) {
      tablets.add(get(owned));
      if (!advance(owned.getEntry().getId(), stamp)) {
        throw Failure.of(ErrorCode.ABORTED, "The commit was given up before it reached this node.");
      }
    }
    return tablets;
  }

  /** Stops serving every tablet at once. The result completes when their files are closed. */
  public CompletableFuture<Void> closeAll() {
    List<Runnable> closings = new ArrayList<>();
    synchronized (lock) {
      List.copyOf(open.keySet()).forEach(id -> close(id, closings));
    }
    return CompletableFuture.allOf(
        closings.stream()
            .map(closing -> CompletableFuture.runAsync(closing, context.background()))
            .toArray(CompletableFuture<?>[]::new));
  }

  static Failure notServed(long id) {
    return Failure.of(ErrorCode.STALE_ROUTE, "This node does not serve tablet %d.", id);
  }

  @GuardedBy("lock")
  private void follow(Stamp stamp) {
    if (stamp.getLeaderEpoch() < leaderEpoch) {
      throw Failure.of(
          ErrorCode.NOT_LEADER,
          "The leader of epoch %d has been replaced by that of epoch %d.",
          stamp.getLeaderEpoch(),
          leaderEpoch);
    }
    leaderEpoch = stamp.getLeaderEpoch();
  }

  /** Returns false if a newer message about the tablet has overtaken this one. */
  @GuardedBy("lock")
  private boolean advance(long id, Stamp stamp) {
    Stamp newest = stamps.getIfPresent(id);
    if (newest != null && STAMP_ORDER.compare(stamp, newest) < 0) {
      return false;
    }
    stamps.put(id, stamp);
    return true;
  }

  private void install(TabletState state, List<Runnable> closings) {
    long id = state.entry().getId();
    clock.observe(state.entry().getManifest().getCommitted());
    Tablet tablet = open.get(id);
    if (tablet != null && tablet.state().epoch() == state.epoch()) {
      tablet.update(state);
    } else {
      close(id, closings);
      Tablet opened = new Tablet(state, context);
      open.put(id, opened);
      opened.tend();
    }
  }

  private void close(long id, List<Runnable> closings) {
    Tablet tablet = open.remove(id);
    if (tablet != null) {
      closings.add(tablet.close());
    }
  }
}
