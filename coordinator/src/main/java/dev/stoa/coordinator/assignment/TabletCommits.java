package dev.stoa.coordinator.assignment;

import com.google.common.util.concurrent.ListenableFuture;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.rpc.NodeChannels;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.proto.control.HoldReadsRequest;
import dev.stoa.proto.control.HoldWritesRequest;
import dev.stoa.proto.control.NodeControlGrpc;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.OwnedTablet;
import dev.stoa.proto.control.Stamp;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/**
 * Runs a commit that installs staged manifests, provided that their tablets still have the owners,
 * epochs and manifests on which they were staged. The caller has the tablets' {@link #locks}.
 * Thread-safe.
 */
public final class TabletCommits {
  private static final Duration HOLD_TIMEOUT = Duration.ofSeconds(30);

  /** For a sync that something else, such as a change of options, has made due. */
  private static final Duration SYNC_PATIENCE = Duration.ofSeconds(10);

  private final Assignments assignments;
  private final NodeChannels channels;
  private final HybridClock clock;
  private final TabletLocks locks;

  public TabletCommits(
      Catalog catalog, Assignments assignments, NodeChannels channels, HybridClock clock) {
    this.assignments = assignments;
    this.channels = channels;
    this.clock = clock;
    this.locks =
        new TabletLocks(
            tableId ->
                catalog.state().find(tableId).map(table -> table.getLock().getJob()).orElse(0L));
  }

  public TabletLocks locks() {
    return locks;
  }

  /** For manifests that change no row, so that no reader can tell when they came. */
  public void quietly(long tableId, Collection<ServedTablet> tablets, Runnable commit) {
    var unused = assignments.hold(tableId, tablets, SYNC_PATIENCE);
    try {
      commit.run();
    } finally {
      assignments.release(tableId, tablets);
    }
  }

  /**
   * For manifests that change rows. No snapshot, on any node, sees part of them or sees them
   * appear:
   *
   * <ol>
   *   <li>Each owner holds back writes, and reads later than a time that it returns.
   *   <li>One catalog commit, later than all those times, installs the manifests.
   *   <li>A sync tells the owners the outcome, whichever it was, and they go on.
   * </ol>
   *
   * @param loadId of the load whose keys the owners must confirm, or zero
   */
  @CanIgnoreReturnValue
  public <T> T holdingReads(
      long tableId, Collection<ServedTablet> tablets, long loadId, Supplier<T> commit) {
    Stamp stamp = assignments.hold(tableId, tablets, SYNC_PATIENCE);
    try {
      holdReads(tablets, HoldReadsRequest.newBuilder().setStamp(stamp).setLoadId(loadId).build());
      return commit.get();
    } finally {
      assignments.release(tableId, tablets); // Even a hold that failed may have applied.
    }
  }

  /**
   * For a commit that must include every acknowledged write of some tablets, given by table id.
   * Once their open transactions have ended, writes are held and {@code lastRound} runs. Reads are
   * held too for the commit that it returns, as in {@link #holdingReads}. Fails as busy if
   * transactions stay open for longer than {@code patience}.
   */
  public void holdingWrites(
      Map<Long, List<ServedTablet>> tablets, Duration patience, Supplier<Runnable> lastRound) {
    Map<Long, List<ServedTablet>> held = new HashMap<>();
    try {
      Stamp latest = Stamp.getDefaultInstance();
      for (Map.Entry<Long, List<ServedTablet>> table : tablets.entrySet()) {
        latest = assignments.hold(table.getKey(), table.getValue(), SYNC_PATIENCE);
        held.put(table.getKey(), table.getValue());
      }
      List<ServedTablet> all = tablets.values().stream().flatMap(List::stream).toList();
      HoldWritesRequest heading =
          HoldWritesRequest.newBuilder()
              .setStamp(latest)
              .setPatienceMillis((int) patience.toMillis())
              .build();
      callOwners(
          all, (node, owned) -> node.holdWrites(heading.toBuilder().addAllTablets(owned).build()));
      Runnable commit = lastRound.get();
      holdReads(all, HoldReadsRequest.newBuilder().setStamp(latest).build());
      commit.run();
    } finally {
      held.forEach(assignments::release);
    }
  }

  private void holdReads(Collection<ServedTablet> tablets, HoldReadsRequest heading) {
    callOwners(
            tablets,
            (node, owned) -> node.holdReads(heading.toBuilder().addAllTablets(owned).build()))
        .forEach(response -> clock.observe(response.getOptime()));
  }

  @CanIgnoreReturnValue
  private <R> Collection<R> callOwners(
      Collection<ServedTablet> tablets,
      BiFunction<NodeControlGrpc.NodeControlFutureStub, List<OwnedTablet>, ListenableFuture<R>>
          method) {
    Map<NodeRecord, CompletableFuture<R>> calls = new HashMap<>();
    tablets.stream()
        .collect(
            Collectors.groupingBy(
                ServedTablet::node, Collectors.mapping(ServedTablet::tablet, Collectors.toList())))
        .forEach(
            (owner, owned) ->
                calls.put(
                    owner, channels.call(owner, HOLD_TIMEOUT, node -> method.apply(node, owned))));
    return NodeChannels.awaitAll(calls).values();
  }
}
