package dev.stoa.coordinator.load;

import com.google.common.cache.CacheBuilder;
import com.google.common.cache.CacheLoader;
import com.google.common.cache.LoadingCache;
import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.cluster.rpc.NodeChannels;
import dev.stoa.coordinator.assignment.Assignments;
import dev.stoa.coordinator.assignment.ServedTablet;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoadPart;
import dev.stoa.proto.control.HoldReadsRequest;
import dev.stoa.proto.control.HoldReadsResponse;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.StageLoadRequest;
import dev.stoa.proto.control.StageLoadResponse;
import dev.stoa.proto.control.Stamp;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;

/**
 * Commits loads, one at a time in each table. Thread-safe.
 *
 * <ol>
 *   <li>Each owner checks the keys and writes the tablet's next manifest.
 *   <li>Each owner holds back reads later than a time that it returns.
 *   <li>One catalog commit, later than all those times, installs the manifests.
 *   <li>A sync tells the owners the outcome, whichever it was, and the reads go on.
 * </ol>
 *
 * So no snapshot, on any node, ever sees part of a load or sees it appear.
 */
final class LoadCommitter {
  private static final Duration STAGE_TIMEOUT = Duration.ofHours(1);
  private static final Duration HOLD_TIMEOUT = Duration.ofSeconds(10);
  private static final Duration SYNC_PATIENCE = Duration.ofSeconds(10);

  private final Catalog catalog;
  private final Assignments assignments;
  private final NodeChannels channels;
  private final HybridClock clock;
  private final Duration ownerPatience;

  /** A manifest is staged on its predecessor, which must not change until the commit. */
  private final LoadingCache<Long, Object> tableLocks =
      CacheBuilder.newBuilder().weakValues().build(CacheLoader.from(Object::new));

  LoadCommitter(
      Catalog catalog,
      Assignments assignments,
      NodeChannels channels,
      HybridClock clock,
      Duration ownerPatience) {
    this.catalog = catalog;
    this.assignments = assignments;
    this.channels = channels;
    this.clock = clock;
    this.ownerPatience = ownerPatience;
  }

  /** Takes a staging load to its outcome. */
  void commit(OpenLoad load, List<LoadPart> parts) {
    try {
      load.succeed(load.context().call(() -> run(load, byTablet(load.table(), parts))));
    } catch (Throwable e) {
      Failure failure = Calls.toFailure(e);
      load.fail(
          switch (failure.code()) {
            // These invite a retry of the request, but the load is over.
            case UNAVAILABLE, STALE_ROUTE, NOT_LEADER, CANCELLED ->
                load.aborted(failure.getMessage());
            default -> failure;
          });
    }
  }

  private long run(OpenLoad load, ListMultimap<Long, LoadPart> parts) {
    long tableId = load.table().getId();
    long optime;
    synchronized (tableLocks.getUnchecked(tableId)) {
      List<ServedTablet> tablets =
          assignments.awaitServed(tableId, ownerPatience).stream()
              .filter(tablet -> parts.containsKey(tablet.id()))
              .toList();
      Map<Long, StageLoadResponse> staged = stage(load, tablets, parts);
      if (!load.tryPublish()) {
        throw Failure.of(ErrorCode.CANCELLED, "It was aborted.");
      }
      Stamp stamp = assignments.hold(tableId, tablets);
      try {
        holdReads(tablets, stamp);
        optime = catalog.commitLoad(load.id(), tableId, staged);
      } finally {
        assignments.release(tableId); // Even a hold that failed may have applied.
      }
    }
    assignments.awaitInStep(tableId, SYNC_PATIENCE);
    return optime;
  }

  private Map<Long, StageLoadResponse> stage(
      OpenLoad load, List<ServedTablet> tablets, ListMultimap<Long, LoadPart> parts) {
    Map<Long, CompletableFuture<StageLoadResponse>> calls = new HashMap<>();
    for (ServedTablet tablet : tablets) {
      StageLoadRequest request =
          StageLoadRequest.newBuilder()
              .setLoadId(load.id())
              .setTablet(tablet.tablet())
              .addAllParts(parts.get(tablet.id()))
              .build();
      calls.put(
          tablet.id(),
          channels.call(tablet.node(), STAGE_TIMEOUT, node -> node.stageLoad(request)));
    }
    return awaitAll(calls);
  }

  private void holdReads(List<ServedTablet> tablets, Stamp stamp) {
    Map<NodeRecord, CompletableFuture<HoldReadsResponse>> calls = new HashMap<>();
    tablets.stream()
        .collect(Collectors.groupingBy(ServedTablet::node))
        .forEach(
            (owner, owned) -> {
              HoldReadsRequest.Builder request = HoldReadsRequest.newBuilder().setStamp(stamp);
              owned.forEach(tablet -> request.addTablets(tablet.tablet()));
              calls.put(
                  owner,
                  channels.call(owner, HOLD_TIMEOUT, node -> node.holdReads(request.build())));
            });
    awaitAll(calls).values().forEach(response -> clock.observe(response.getOptime()));
  }

  /** Returns all the results, or fails as soon as any call does. */
  private static <K, V> Map<K, V> awaitAll(Map<K, CompletableFuture<V>> calls) {
    CompletableFuture<Void> all =
        CompletableFuture.allOf(calls.values().toArray(CompletableFuture<?>[]::new));
    for (CompletableFuture<V> call : calls.values()) {
      var unused =
          call.handle((result, error) -> error != null && all.completeExceptionally(error));
    }
    all.join();
    Map<K, V> results = new HashMap<>();
    calls.forEach((key, call) -> results.put(key, call.join()));
    return results;
  }

  private static ListMultimap<Long, LoadPart> byTablet(TableEntry table, List<LoadPart> parts) {
    Set<Long> tablets =
        table.getTabletsList().stream().map(TabletEntry::getId).collect(Collectors.toSet());
    Set<Long> partIds = new HashSet<>();
    ListMultimap<Long, LoadPart> byTablet = ArrayListMultimap.create();
    for (LoadPart part : parts) {
      if (!tablets.contains(part.getTabletId())) {
        throw Failure.invalidRequest(
            "A part is for tablet %d, which is not in '%s'.", part.getTabletId(), table.getName());
      }
      if (!partIds.add(part.getPartId())) {
        throw Failure.invalidRequest("The commit names part %016x twice.", part.getPartId());
      }
      byTablet.put(part.getTabletId(), part);
    }
    return byTablet;
  }
}
