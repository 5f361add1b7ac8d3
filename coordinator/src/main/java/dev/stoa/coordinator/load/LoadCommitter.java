package dev.stoa.coordinator.load;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Maps;
import com.google.common.util.concurrent.ListenableFuture;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.cluster.rpc.NodeChannels;
import dev.stoa.coordinator.assignment.Assignments;
import dev.stoa.coordinator.assignment.ServedTablet;
import dev.stoa.coordinator.assignment.TabletCommits;
import dev.stoa.coordinator.assignment.TabletLocks;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoadMode;
import dev.stoa.proto.api.LoadPart;
import dev.stoa.proto.control.NodeControlGrpc;
import dev.stoa.proto.control.StageLoadRequest;
import dev.stoa.proto.control.StageLoadResponse;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/**
 * Commits loads. Each owner checks the keys and writes the tablet's next manifest, and {@link
 * TabletCommits} installs them all at once. Thread-safe.
 */
final class LoadCommitter {
  private static final Duration STAGE_TIMEOUT = Duration.ofHours(1);
  private static final Duration SYNC_PATIENCE = Duration.ofSeconds(10);

  /** How long new transactions are refused while a replacement waits for the open ones. */
  private static final Duration DRAIN = Duration.ofSeconds(4);

  private static final Duration TRANSACTION_PATIENCE = Duration.ofMinutes(10);
  private static final long FIRST_PAUSE_MILLIS = 50;
  private static final long LONGEST_PAUSE_MILLIS = 500;

  private final Catalog catalog;
  private final Assignments assignments;
  private final NodeChannels channels;
  private final TabletCommits commits;
  private final HybridClock clock;
  private final Duration ownerPatience;

  LoadCommitter(
      Catalog catalog,
      Assignments assignments,
      NodeChannels channels,
      TabletCommits commits,
      HybridClock clock,
      Duration ownerPatience) {
    this.clock = clock;
    this.catalog = catalog;
    this.assignments = assignments;
    this.channels = channels;
    this.commits = commits;
    this.ownerPatience = ownerPatience;
  }

  /** Takes a staging load to its outcome. */
  void commit(OpenLoad load, List<LoadPart> parts) {
    try {
      load.succeed(load.context().call(() -> persevere(load, byTablet(load.table(), parts))));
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

  /** Parts are files that any owner can stage, so a commit starts over when a tablet has moved. */
  private long persevere(OpenLoad load, ListMultimap<Long, LoadPart> parts)
      throws InterruptedException {
    long firstFailure = 0;
    for (int attempts = 1; ; attempts++) {
      try {
        return run(load, parts);
      } catch (Failure e) {
        if (attempts == 1) {
          firstFailure = System.nanoTime();
        }
        Duration patience =
            load.replacesRows() && e.detail().getBusy() ? TRANSACTION_PATIENCE : ownerPatience;
        boolean passing = e.code() == ErrorCode.UNAVAILABLE || e.code() == ErrorCode.STALE_ROUTE;
        if (!passing
            || load.context().isCancelled()
            || System.nanoTime() - firstFailure > patience.toNanos()) {
          throw e;
        }
      }
      load.retreat();
      Thread.sleep(Math.min(attempts * FIRST_PAUSE_MILLIS, LONGEST_PAUSE_MILLIS));
    }
  }

  private long run(OpenLoad load, ListMultimap<Long, LoadPart> parts) {
    long tableId = load.table().getId();
    Collection<Long> changed =
        load.replacesRows() && load.record().getMode() == LoadMode.OVERWRITE
            ? load.table().getTabletsList().stream().map(TabletEntry::getId).toList()
            : parts.keySet();
    long optime;
    try (TabletLocks.Ticket ticket = commits.locks().lock(tableId, changed, load.id())) {
      List<ServedTablet> tablets = assignments.awaitServed(tableId, ticket::covers, ownerPatience);
      Map<Long, StageLoadResponse> staged =
          callOwners(
              tablets,
              (node, tablet) ->
                  node.stageLoad(
                      StageLoadRequest.newBuilder()
                          .setLoadId(load.id())
                          .setTablet(tablet.tablet())
                          .addAllParts(parts.get(tablet.id()))
                          .setCheckOnly(load.replacesRows())
                          .build()));
      optime =
          load.replacesRows()
              ? replace(load, tablets, parts)
              : commits.holdingReads(tableId, tablets, load.id(), publish(load, staged, parts));
    }
    assignments.awaitInStep(tableId, SYNC_PATIENCE);
    return optime;
  }

  /** Which rows must go depends on every write, so the manifests are made while writes are held. */
  private long replace(
      OpenLoad load, List<ServedTablet> tablets, ListMultimap<Long, LoadPart> parts) {
    AtomicLong optime = new AtomicLong();
    commits.holdingWrites(
        Map.of(load.table().getId(), tablets),
        DRAIN,
        () -> {
          Map<Long, TaskResponse> done =
              callOwners(
                  tablets,
                  (node, tablet) ->
                      node.runTask(
                          TaskRequest.newBuilder()
                              .setJob(load.id())
                              .setTablet(tablet.tablet())
                              .setReplace(
                                  TaskRequest.Replace.newBuilder()
                                      .addAllParts(parts.get(tablet.id()))
                                      .setAll(load.record().getMode() == LoadMode.OVERWRITE))
                              .build()));
          done.values().forEach(response -> clock.observe(response.getOptime()));
          Supplier<Long> commit =
              publish(
                  load,
                  Maps.transformValues(
                      done,
                      response ->
                          StageLoadResponse.newBuilder()
                              .setManifest(response.getManifest())
                              .setTotals(response.getTotals())
                              .build()),
                  parts);
          return () -> optime.set(commit.get());
        });
    return optime.get();
  }

  /** Passes the point after which the load cannot be aborted, and returns its commit. */
  private Supplier<Long> publish(
      OpenLoad load, Map<Long, StageLoadResponse> staged, ListMultimap<Long, LoadPart> parts) {
    if (!load.tryPublish()) {
      throw Failure.of(ErrorCode.CANCELLED, "It was aborted.");
    }
    long rows = parts.values().stream().mapToLong(LoadPart::getRows).sum();
    return () -> catalog.commitLoad(load.id(), load.record(), staged, rows);
  }

  private <R> Map<Long, R> callOwners(
      List<ServedTablet> tablets,
      BiFunction<NodeControlGrpc.NodeControlFutureStub, ServedTablet, ListenableFuture<R>> method) {
    Map<Long, CompletableFuture<R>> calls = new HashMap<>();
    for (ServedTablet tablet : tablets) {
      calls.put(
          tablet.id(),
          channels.call(tablet.node(), STAGE_TIMEOUT, node -> method.apply(node, tablet)));
    }
    return NodeChannels.awaitAll(calls);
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
