package dev.stoa.coordinator.assignment;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.rpc.NodeChannels;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.proto.control.HoldReadsRequest;
import dev.stoa.proto.control.HoldReadsResponse;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.Stamp;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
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

  private void holdReads(Collection<ServedTablet> tablets, HoldReadsRequest heading) {
    Map<NodeRecord, CompletableFuture<HoldReadsResponse>> calls = new HashMap<>();
    tablets.stream()
        .collect(Collectors.groupingBy(ServedTablet::node))
        .forEach(
            (owner, owned) -> {
              HoldReadsRequest.Builder request = heading.toBuilder();
              owned.forEach(tablet -> request.addTablets(tablet.tablet()));
              calls.put(
                  owner,
                  channels.call(owner, HOLD_TIMEOUT, node -> node.holdReads(request.build())));
            });
    NodeChannels.awaitAll(calls).values().forEach(response -> clock.observe(response.getOptime()));
  }
}
