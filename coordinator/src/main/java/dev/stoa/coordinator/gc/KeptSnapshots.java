package dev.stoa.coordinator.gc;

import com.google.common.collect.Maps;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.KeepSnapshotRequest;
import dev.stoa.proto.control.KeptSnapshot;
import dev.stoa.proto.format.TableEntry;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.apache.zookeeper.Op;
import org.jspecify.annotations.Nullable;

/**
 * The snapshots that clients have asked to keep. Each has a znode, so that its lease outlasts a
 * leader. Thread-safe.
 */
public final class KeptSnapshots {
  private static final int MAX_LEASES = 10_000;
  private static final Duration MAX_LEASE = Duration.ofDays(7);

  /**
   * All tasks of a job renew one lease, so a renewal that gains less than this part of it is not
   * stored.
   */
  private static final int RENEWALS_PER_LEASE = 10;

  private final ZooKeeperClient zooKeeper;
  private final Fence fence;
  private final Catalog catalog;
  private final HybridClock clock;

  /** Changed under this object's monitor, and read under the catalog's. */
  private final Map<Long, KeptSnapshot> byId = new ConcurrentHashMap<>();

  public KeptSnapshots(ZooKeeperClient zooKeeper, Fence fence, Catalog catalog, HybridClock clock) {
    this.zooKeeper = zooKeeper;
    this.fence = fence;
    this.catalog = catalog;
    this.clock = clock;
    for (String name : zooKeeper.children(zooKeeper.znodes().keptSnapshots())) {
      long id = HexFormat.fromHexDigitsToLong(name);
      stored(id).ifPresent(kept -> byId.put(id, kept));
    }
  }

  /** Begins, renews, moves or ends a lease. */
  public synchronized void keep(KeepSnapshotRequest request) {
    Duration lease = Duration.ofSeconds(Integer.toUnsignedLong(request.getLeaseSeconds()));
    if (request.getId() == 0 || lease.compareTo(MAX_LEASE) > 0) {
      throw Failure.invalidRequest(
          "A lease needs a random id that is not zero, and may last 7 days.");
    }
    if (lease.isZero()) {
      remove(request.getId());
      return;
    }
    KeptSnapshot next =
        KeptSnapshot.newBuilder()
            .setTableId(request.getTableId())
            .setSnapshot(request.getSnapshot())
            .setExpires(clock.now() + HybridClock.span(lease))
            .build();
    KeptSnapshot old = byId.get(request.getId());
    if (old == null && byId.size() >= MAX_LEASES) {
      makeRoom();
    }
    if (old == null
        || old.getTableId() != next.getTableId()
        || old.getSnapshot() != next.getSnapshot()
        || next.getExpires() - old.getExpires() > HybridClock.span(lease) / RENEWALS_PER_LEASE) {
      replace(request.getId(), old, next);
    } else {
      fence.checkLease();
    }
  }

  synchronized void dropExpired() {
    long now = clock.surelyPassed();
    Maps.filterValues(byId, kept -> kept.getExpires() < now).keySet().forEach(this::remove);
  }

  /** Must run within a change of the catalog, so that no lease begins before that has committed. */
  Map<Long, Long> oldestByTable(CatalogState state) {
    return byId.values().stream()
        .filter(
            kept ->
                state.find(kept.getTableId()).filter(table -> table.getDropped() == 0).isPresent())
        .collect(Collectors.toMap(KeptSnapshot::getTableId, KeptSnapshot::getSnapshot, Math::min));
  }

  private void makeRoom() {
    dropExpired();
    if (byId.size() >= MAX_LEASES) {
      throw Failure.limitExceeded("At most %,d snapshots may be kept at once.", MAX_LEASES);
    }
  }

  private void replace(long id, @Nullable KeptSnapshot old, KeptSnapshot next) {
    catalog.change(
        change -> {
          TableEntry table =
              change
                  .state()
                  .find(next.getTableId())
                  .filter(entry -> entry.getDropped() == 0)
                  .orElseThrow(
                      () -> Failure.of(ErrorCode.TABLE_NOT_FOUND, "The table was dropped."));
          if (next.getSnapshot() < table.getCollectedBefore()) {
            throw Failure.of(
                ErrorCode.SNAPSHOT_EXPIRED,
                "Cannot keep table '%s' as of %s: its history starts at %s.",
                table.getName(),
                HybridClock.toInstant(next.getSnapshot()),
                HybridClock.toInstant(table.getCollectedBefore()));
          }
          byId.put(id, next);
        });
    Op write =
        old == null
            ? zooKeeper.create(path(id), next.toByteString())
            : Op.setData(path(id), next.toByteArray(), -1);
    try {
      fence.commit(List.of(write), () -> stored(id).equals(Optional.of(next))).requireDone();
    } catch (Failure e) {
      byId.compute(id, (unused, unstored) -> old);
      throw e;
    }
  }

  private void remove(long id) {
    if (byId.containsKey(id)) {
      fence.commit(List.of(Op.delete(path(id), -1)), () -> stored(id).isEmpty()).requireDone();
      byId.remove(id);
    }
  }

  private Optional<KeptSnapshot> stored(long id) {
    return zooKeeper.find(path(id), KeptSnapshot.parser()).map(found -> found.value());
  }

  private String path(long id) {
    return zooKeeper.znodes().keptSnapshot(id);
  }
}
