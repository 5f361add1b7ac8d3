package dev.stoa.coordinator.server;

import com.google.common.collect.ImmutableMultiset;
import com.google.common.collect.Multiset;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.rpc.NodeChannels;
import dev.stoa.coordinator.assignment.ServedTablet;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.ChunkSegments;
import dev.stoa.proto.api.ClusterStatus;
import dev.stoa.proto.api.GetTableStatusRequest;
import dev.stoa.proto.api.ListNodesResponse;
import dev.stoa.proto.api.ListSegmentsRequest;
import dev.stoa.proto.api.ListSegmentsResponse;
import dev.stoa.proto.api.NodeStatus;
import dev.stoa.proto.api.TableStatus;
import dev.stoa.proto.api.TabletRoute;
import dev.stoa.proto.api.TabletSize;
import dev.stoa.proto.control.DescribeSegmentsRequest;
import dev.stoa.proto.control.DescribeSegmentsResponse;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.NodeState;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.time.Duration;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** Answers the calls that show the state of the cluster. */
final class StatusReports {
  private static final Duration NODE_TIMEOUT = Duration.ofSeconds(2);

  /** How long the figures of a table wait for an owner or its recovery. */
  private static final Duration APPENDIX_PATIENCE = Duration.ofSeconds(15);

  /** Keeps an answer well within the limit of a message. */
  private static final int MAX_LISTED_SEGMENTS = 50_000;

  private StatusReports() {}

  static ClusterStatus cluster(Term term, HdfsFileStore files) {
    Multiset<String> owners = owners(term);
    return ClusterStatus.newBuilder()
        .setLeader(term.leader().getAddress())
        .setLeaderEpoch(term.leader().getEpoch())
        .setLiveNodes(term.assignments().liveNodes().size())
        .setTables(term.catalog().visibleTables().size())
        .setTablets(owners.size())
        .setUnservedTablets(owners.count(""))
        .setStoredBytes(files.storedBytes())
        .setRoot(files.root())
        .build();
  }

  static ListNodesResponse nodes(Term term) {
    Multiset<String> owners = owners(term);
    List<NodeRecord> nodes = term.assignments().liveNodes();
    Map<NodeRecord, NodeState> states = term.nodeStates().poll(nodes, NODE_TIMEOUT);
    ListNodesResponse.Builder response = ListNodesResponse.newBuilder();
    for (NodeRecord node : nodes) {
      NodeState state = states.getOrDefault(node, NodeState.getDefaultInstance());
      response.addNodes(
          NodeStatus.newBuilder()
              .setAddress(node.getAddress())
              .setTablets(owners.count(node.getAddress()))
              .setCacheBytes(state.getCacheBytes())
              .setCacheLimitBytes(state.getCacheLimitBytes())
              .setKernels(state.getKernels())
              .setDraining(term.assignments().isDraining(node)));
    }
    return response.build();
  }

  static TableStatus table(Term term, GetTableStatusRequest request, HdfsFileStore files) {
    String name = request.getName();
    TableEntry table = term.catalog().table(name);
    Map<Long, TabletSize> sizes = term.nodeStates().measure(table, APPENDIX_PATIENCE);
    TableEntry latest = term.catalog().table(name);
    if (!latest.getTabletsList().stream()
        .map(TabletEntry::getId)
        .toList()
        .equals(table.getTabletsList().stream().map(TabletEntry::getId).toList())) {
      return table(term, request, files); // It was split meanwhile.
    }
    TableStatus.Builder status = TableStatus.newBuilder();
    Map<Long, Long> segments = new HashMap<>();
    term.nodeStates()
        .describeSegments(
            table.getId(), DescribeSegmentsRequest.getDefaultInstance(), APPENDIX_PATIENCE)
        .values()
        .forEach(
            call ->
                segments.putAll(
                    call.thenApply(DescribeSegmentsResponse::getCountsMap)
                        .exceptionally(silent -> Map.of())
                        .join()));
    for (TabletEntry tablet : table.getTabletsList()) {
      status.addTablets(
          Objects.requireNonNull(sizes.get(tablet.getId())).toBuilder()
              .setSegments(segments.getOrDefault(tablet.getId(), 0L)));
    }
    long rows = status.getTabletsList().stream().mapToLong(TabletSize::getRows).sum();
    StoredTable stored = new StoredTable(latest, term.catalog(), files);
    return status
        .setBlocks(stored.blocks())
        .setSharedBytes(stored.sharedBytes())
        .addAllColumns(request.getWithColumns() ? stored.columns() : List.of())
        .setTable(term.describe(latest).toBuilder().setRows(rows))
        .build();
  }

  static ListSegmentsResponse segments(Term term, ListSegmentsRequest request) {
    TableEntry table = term.catalog().table(request.getTable());
    Schema schema = SchemaWire.read(table.getSchema());
    int columnId =
        request.getColumn().isEmpty()
            ? 0
            : schema
                .find(request.getColumn())
                .orElseThrow(
                    () ->
                        Failure.invalidRequest(
                            "Table '%s' has no column '%s'.", table.getName(), request.getColumn()))
                .id();
    long nodes =
        term.assignments().awaitServed(table.getId(), APPENDIX_PATIENCE).stream()
            .map(ServedTablet::node)
            .distinct()
            .count();
    DescribeSegmentsRequest heading =
        DescribeSegmentsRequest.newBuilder()
            .setColumnId(columnId)
            .setLimit((int) Math.max(1, MAX_LISTED_SEGMENTS / nodes))
            .build();
    Collection<DescribeSegmentsResponse> answers =
        NodeChannels.awaitAll(
                term.nodeStates().describeSegments(table.getId(), heading, APPENDIX_PATIENCE))
            .values();
    List<String> names = schema.columns().stream().map(Column::name).toList();
    return ListSegmentsResponse.newBuilder()
        .addAllChunks(
            answers.stream()
                .flatMap(answer -> answer.getChunksList().stream())
                .sorted(
                    Comparator.<ChunkSegments>comparingInt(
                            chunk -> names.indexOf(chunk.getColumn()))
                        .thenComparingLong(ChunkSegments::getTabletId)
                        .thenComparingInt(ChunkSegments::getStripe))
                .toList())
        .setTruncated(answers.stream().anyMatch(DescribeSegmentsResponse::getTruncated))
        .build();
  }

  /** Returns the address of each tablet's owner, which is empty if it has none. */
  static Multiset<String> owners(Term term) {
    return term.catalog().visibleTables().stream()
        .flatMap(table -> term.assignments().describe(table).getTabletsList().stream())
        .map(TabletRoute::getNode)
        .collect(ImmutableMultiset.toImmutableMultiset());
  }
}
