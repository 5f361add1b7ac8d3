package dev.stoa.coordinator.load;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.cluster.rpc.NodeChannels;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.coordinator.assignment.Assignments;
import dev.stoa.coordinator.assignment.TabletCommits;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.BeginLoadRequest;
import dev.stoa.proto.api.BeginLoadResponse;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoadMode;
import dev.stoa.proto.api.LoadPart;
import dev.stoa.proto.api.RenewLoadResponse;
import dev.stoa.proto.control.LoadRecord;
import dev.stoa.proto.format.TableEntry;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;

/** The loads of one leader. Thread-safe. */
public final class Loads implements AutoCloseable {
  private static final int MAX_OPEN_LOADS = 256;
  private static final int REMEMBERED_FAILURES = 1024;
  private static final int SESSION_TIMEOUTS_PER_LEASE = 3;
  private static final Duration WAIT_FOR_ANY_NODE = Duration.ofSeconds(3);
  private static final Duration WAIT_FOR_HANDOVER = Duration.ofSeconds(5);

  private record Failed(LoadRecord load, Failure reason) {}

  private final Catalog catalog;
  private final Assignments assignments;
  private final Fence fence;
  private final HybridClock clock;
  private final LoadCommitter committer;
  private final LoadStore store;
  private final Duration lease;

  /** Long enough for a dead node's registration to expire and its tablets to move. */
  private final Duration ownerPatience;

  private final LoadGate gate = new LoadGate();
  private final Semaphore slots = new Semaphore(MAX_OPEN_LOADS);

  /** Has an id before its hidden table exists, so that the table is never taken as abandoned. */
  private final Set<Long> liveIds = ConcurrentHashMap.newKeySet();

  private final Map<Long, OpenLoad> open = new ConcurrentHashMap<>();
  private final Cache<Long, Failed> failures =
      CacheBuilder.newBuilder().maximumSize(REMEMBERED_FAILURES).build();

  /** Takes over the loads that earlier leaders left open, each with a new lease. */
  public Loads(
      ZooKeeperClient zooKeeper,
      Catalog catalog,
      Assignments assignments,
      Fence fence,
      NodeChannels channels,
      TabletCommits commits,
      HybridClock clock,
      Duration sessionTimeout) {
    this.catalog = catalog;
    this.assignments = assignments;
    this.fence = fence;
    this.clock = clock;
    this.lease = sessionTimeout.multipliedBy(SESSION_TIMEOUTS_PER_LEASE);
    this.ownerPatience = sessionTimeout.plus(WAIT_FOR_HANDOVER);
    this.committer =
        new LoadCommitter(catalog, assignments, channels, commits, clock, ownerPatience);
    this.store = new LoadStore(zooKeeper, fence);
    store.readAll().forEach(this::resume);
  }

  public LoadGate gate() {
    return gate;
  }

  public BeginLoadResponse begin(BeginLoadRequest request, String user) {
    if (request.getMode() == LoadMode.UNRECOGNIZED) {
      throw Failure.of(ErrorCode.UNSUPPORTED, "This coordinator does not know the load's mode.");
    }
    if (!slots.tryAcquire()) {
      throw Failure.limitExceeded(
          "At most %d loads may be open at once. Wait for one to end.", MAX_OPEN_LOADS);
    }
    long id = clock.now();
    liveIds.add(id);
    TableEntry table;
    LoadRecord record;
    try {
      table = target(request, id);
      if (request.getMode() == LoadMode.UPSERT && table.getSchema().getKeyColumnIdsCount() == 0) {
        throw Failure.invalidRequest(
            "Table '%s' has no primary key by which an upsert could find a row.", table.getName());
      }
      record =
          LoadRecord.newBuilder()
              .setTableId(table.getId())
              .setRequest(request.getRequest())
              .setMode(request.getMode())
              .setUser(user)
              .build();
      store.add(id, record);
    } catch (RuntimeException e) {
      liveIds.remove(id);
      gate.leave(id);
      slots.release();
      throw e;
    }
    Duration patience = assignments.liveNodes().isEmpty() ? WAIT_FOR_ANY_NODE : ownerPatience;
    OpenLoad load = register(new OpenLoad(id, table, record, lease.plus(patience), store));
    try {
      assignments.awaitServed(table.getId(), patience);
    } catch (Failure e) {
      load.tryAbort(e.getMessage());
      throw e;
    }
    load.renew(lease);
    return BeginLoadResponse.newBuilder()
        .setLoadId(id)
        .setTable(assignments.describe(table))
        .setLeaseMillis((int) lease.toMillis())
        .build();
  }

  /** Extends a lease, or fails with the reason that the load ended without a commit. */
  public RenewLoadResponse renew(long loadId) {
    OpenLoad load = open.get(loadId);
    RenewLoadResponse.Builder response = RenewLoadResponse.newBuilder();
    if (load == null) {
      pastOutcome(loadId);
    } else {
      load.renew(lease);
      catalog
          .state()
          .find(load.table().getId())
          .ifPresent(table -> response.addAllTablets(assignments.describe(table).getTabletsList()));
    }
    return response.build();
  }

  /** Commits a load, or waits for the commit that is under way. Returns the commit time. */
  public long commit(long loadId, List<LoadPart> parts) {
    OpenLoad load = open.get(loadId);
    if (load == null) {
      return pastOutcome(loadId);
    }
    if (load.tryStage()) {
      committer.commit(load, parts);
    }
    return load.outcome().join();
  }

  /** Returns only if the load will never commit. */
  public void abort(long loadId) {
    OpenLoad load = open.get(loadId);
    try {
      if (load == null) {
        pastOutcome(loadId);
      } else {
        load.tryAbort("The load was aborted.");
        load.outcome().join();
      }
    } catch (RuntimeException e) {
      Failure failure = Calls.toFailure(e);
      switch (failure.code()) {
        case OUTCOME_UNKNOWN, NOT_LEADER, UNAVAILABLE -> throw failure;
        default -> {
          return;
        }
      }
    }
    throw Failure.invalidRequest("Load %016x has committed, so it cannot be aborted.", loadId);
  }

  /**
   * Returns the loads that may yet commit. One that leaves this set has committed or never will.
   */
  public Set<Long> openIds() {
    return Set.copyOf(liveIds);
  }

  /** Returns a load that is open, or whose failure is remembered. */
  public Optional<LoadRecord> find(long loadId) {
    return Optional.ofNullable(open.get(loadId))
        .map(OpenLoad::record)
        .or(() -> Optional.ofNullable(failures.getIfPresent(loadId)).map(Failed::load));
  }

  /** Ends the loads into a table that has been dropped. */
  public void tableDropped(long tableId) {
    for (OpenLoad load : open.values()) {
      if (load.table().getId() == tableId) {
        load.tryAbort("The table was dropped.");
      }
    }
  }

  /** Ends loads whose leases have run out, and drops the hidden tables of all ended loads. */
  public void sweep() {
    open.values().forEach(OpenLoad::abortIfExpired);
    if (catalog.dropAbandonedTables(liveIds::contains)) {
      assignments.catalogChanged();
    }
  }

  /** Leaves the loads to the next leader. The fence is already broken, so none is ended. */
  @Override
  public void close() {
    open.values().forEach(load -> load.tryAbort("The leader changed."));
  }

  private void resume(long id, LoadRecord load) {
    clock.observe(id);
    Optional<TableEntry> table =
        catalog.state().find(load.getTableId()).filter(entry -> entry.getDropped() == 0);
    if (table.isPresent() && catalog.state().commitTime(id).isEmpty() && slots.tryAcquire()) {
      liveIds.add(id);
      register(new OpenLoad(id, table.get(), load, lease, store));
    } else {
      store.remove(id);
    }
  }

  private TableEntry target(BeginLoadRequest request, long loadId) {
    return switch (request.getTargetCase()) {
      case TABLE -> {
        long tableId = catalog.state().table(request.getTable()).getId();
        gate.enter(loadId, tableId);
        yield catalog.state().table(tableId, request.getTable());
      }
      case NEW_TABLE ->
          catalog.createHiddenTable(
              request.getNewTable(), assignments.defaultTablets(), loadId, request.getMode());
      case TARGET_NOT_SET -> throw Failure.invalidRequest("A load needs a table or a new_table.");
    };
  }

  @CanIgnoreReturnValue
  private OpenLoad register(OpenLoad load) {
    assignments.pin(load.table().getId());
    gate.add(load.id(), load.table().getId());
    open.put(load.id(), load);
    var unused =
        load.outcome()
            .whenComplete(
                (optime, error) -> {
                  if (error != null) {
                    failures.put(load.id(), new Failed(load.record(), Calls.toFailure(error)));
                  }
                  open.remove(load.id());
                  liveIds.remove(load.id());
                  gate.leave(load.id());
                  assignments.unpin(load.table().getId());
                  slots.release();
                });
    return load;
  }

  /** Returns the commit time of a load that is not open, or fails with why it has none. */
  @CanIgnoreReturnValue
  private long pastOutcome(long loadId) {
    Optional<Long> committed = catalog.state().commitTime(loadId);
    if (committed.isPresent()) {
      return committed.get();
    }
    Failed failed = failures.getIfPresent(loadId);
    if (failed != null) {
      throw failed.reason();
    }
    fence.verify(); // Else a later leader may have committed it.
    // A load's id is the optime at which it began.
    if (!catalog.state().remembersRequestsSince(loadId)) {
      throw Failure.of(
          ErrorCode.OUTCOME_UNKNOWN,
          "Load %016x is too old for its outcome to be known. Look for its rows in the table.",
          loadId);
    }
    throw Failure.of(ErrorCode.ABORTED, "No row was loaded. The load is not open. Run it again.");
  }
}
