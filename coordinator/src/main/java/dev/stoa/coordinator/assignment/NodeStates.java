package dev.stoa.coordinator.assignment;

import com.google.common.collect.Maps;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.rpc.NodeChannels;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TabletSize;
import dev.stoa.proto.control.DescribeSegmentsRequest;
import dev.stoa.proto.control.DescribeSegmentsResponse;
import dev.stoa.proto.control.GetNodeStateRequest;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.NodeState;
import dev.stoa.proto.control.TabletBacklog;
import dev.stoa.proto.format.ManifestTotals;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import io.grpc.Context;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;

/** Asks the nodes what only they know, such as the tablets' appendixes. Thread-safe. */
public final class NodeStates {
  private static final Duration MEASURE_PAUSE = Duration.ofMillis(20);

  private final Assignments assignments;
  private final NodeChannels channels;
  private final HybridClock clock;

  /** What each live node last reported, by tablet id. */
  private final Map<NodeRecord, Map<Long, TabletBacklog>> backlogs = new ConcurrentHashMap<>();

  public NodeStates(Assignments assignments, NodeChannels channels, HybridClock clock) {
    this.assignments = assignments;
    this.channels = channels;
    this.clock = clock;
  }

  /** Asks some nodes at once, and returns the answers of those that give one in time. */
  public Map<NodeRecord, NodeState> poll(Collection<NodeRecord> nodes, Duration timeout) {
    Map<NodeRecord, CompletableFuture<NodeState>> calls = new HashMap<>();
    GetNodeStateRequest request = GetNodeStateRequest.getDefaultInstance();
    nodes.forEach(
        node -> calls.put(node, channels.call(node, timeout, stub -> stub.getNodeState(request))));
    Map<NodeRecord, NodeState> states = new HashMap<>();
    calls.forEach(
        (node, call) -> {
          if (call.handle((state, error) -> error == null).join()) {
            NodeState state = call.join();
            clock.observe(state.getOptime());
            states.put(node, state);
            backlogs.put(node, byTablet(state));
          }
        });
    backlogs.keySet().retainAll(Set.copyOf(assignments.liveNodes()));
    return states;
  }

  /** As {@link #poll}, for the live nodes. Fails with UNAVAILABLE unless all answer. */
  public Map<NodeRecord, NodeState> pollAll(Duration timeout) {
    List<NodeRecord> nodes = assignments.liveNodes();
    Map<NodeRecord, NodeState> states = poll(nodes, timeout);
    for (NodeRecord node : nodes) {
      if (!states.containsKey(node)) {
        throw Failure.of(
            ErrorCode.UNAVAILABLE,
            "Node %s does not answer. See `stoa admin nodes`.",
            node.getAddress());
      }
    }
    return states;
  }

  /** Returns a table's rows, with those that its appendixes added when last heard of. */
  public long estimateRows(TableEntry table) {
    long rows =
        table.getTabletsList().stream().mapToLong(tablet -> tablet.getTotals().getRows()).sum();
    for (ServedTablet tablet : assignments.served(table.getId())) {
      TabletBacklog backlog = backlogs.getOrDefault(tablet.node(), Map.of()).get(tablet.id());
      if (backlog != null && !tablet.isRetired() && describes(backlog, tablet)) {
        rows += backlog.getAddedRows();
      }
    }
    return Math.max(0, rows);
  }

  /** Returns each tablet's size, by id, as of some moment after the call began. */
  public Map<Long, TabletSize> measure(TableEntry table, Duration patience) {
    long deadline = System.nanoTime() + patience.toNanos();
    Map<Long, TabletSize> sizes = new HashMap<>();
    measureServed(table.getId(), patience, sizes);
    while (!table.getTabletsList().stream().allMatch(tablet -> sizes.containsKey(tablet.getId()))
        && System.nanoTime() - deadline < 0
        && !assignments.liveNodes().isEmpty()
        && !Context.current().isCancelled()) {
      Uninterruptibles.sleepUninterruptibly(MEASURE_PAUSE);
      measureServed(table.getId(), Duration.ofNanos(deadline - System.nanoTime()), sizes);
    }
    for (TabletEntry tablet : table.getTabletsList()) {
      sizes.putIfAbsent(
          tablet.getId(),
          size(tablet, TabletBacklog.getDefaultInstance()).setAppendixUnknown(true).build());
    }
    return sizes;
  }

  /**
   * Asks the owners of a table's living tablets for their segments. Each result fails only with a
   * {@link Failure}.
   */
  public Map<NodeRecord, CompletableFuture<DescribeSegmentsResponse>> describeSegments(
      long tableId, DescribeSegmentsRequest heading, Duration timeout) {
    Map<NodeRecord, DescribeSegmentsRequest.Builder> requests = new HashMap<>();
    assignments.served(tableId).stream()
        .filter(tablet -> !tablet.isRetired())
        .forEach(
            tablet ->
                requests
                    .computeIfAbsent(tablet.node(), node -> heading.toBuilder())
                    .addTabletIds(tablet.id()));
    Map<NodeRecord, CompletableFuture<DescribeSegmentsResponse>> calls = new HashMap<>();
    requests.forEach(
        (node, request) ->
            calls.put(
                node,
                channels.call(node, timeout, stub -> stub.describeSegments(request.build()))));
    return calls;
  }

  /** Returns whether a backlog is known, and is all that a tablet's committed manifest lacks. */
  public static boolean describes(TabletBacklog backlog, ServedTablet tablet) {
    return !backlog.getOpening()
        && backlog.getManifestCommitted()
            == tablet.tablet().getEntry().getManifest().getCommitted();
  }

  public static Map<Long, TabletBacklog> byTablet(NodeState state) {
    return Maps.uniqueIndex(state.getBacklogsList(), TabletBacklog::getTabletId);
  }

  private void measureServed(long tableId, Duration timeout, Map<Long, TabletSize> sizes) {
    List<ServedTablet> asked =
        assignments.served(tableId).stream()
            .filter(tablet -> !sizes.containsKey(tablet.id()))
            .toList();
    Map<NodeRecord, Map<Long, TabletBacklog>> answers = new HashMap<>();
    poll(asked.stream().map(ServedTablet::node).collect(Collectors.toSet()), timeout)
        .forEach((node, state) -> answers.put(node, byTablet(state)));
    // A node's silence about a tablet means an empty appendix only if nothing changed meanwhile.
    Set<ServedTablet> still = Set.copyOf(assignments.served(tableId));
    for (ServedTablet tablet : asked) {
      Map<Long, TabletBacklog> answer = answers.get(tablet.node());
      if (answer != null && still.contains(tablet)) {
        TabletBacklog backlog =
            answer.getOrDefault(tablet.id(), TabletBacklog.getDefaultInstance());
        if (!answer.containsKey(tablet.id()) || describes(backlog, tablet)) {
          sizes.put(tablet.id(), size(tablet.tablet().getEntry(), backlog).build());
        }
      }
    }
  }

  private static TabletSize.Builder size(TabletEntry tablet, TabletBacklog backlog) {
    ManifestTotals totals = tablet.getTotals();
    return TabletSize.newBuilder()
        .setRows(totals.getRows() + backlog.getAddedRows())
        .setStripes(totals.getStripes())
        .setBlocks(totals.getBlocks())
        .setBytes(totals.getBytes())
        .setAppendixEntries(backlog.getEntries());
  }
}
