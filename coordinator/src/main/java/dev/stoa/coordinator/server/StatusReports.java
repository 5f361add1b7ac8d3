package dev.stoa.coordinator.server;

import com.google.common.collect.ImmutableMultiset;
import com.google.common.collect.Multiset;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.proto.api.ClusterStatus;
import dev.stoa.proto.api.ListNodesResponse;
import dev.stoa.proto.api.NodeStatus;
import dev.stoa.proto.api.TableStatus;
import dev.stoa.proto.api.TabletRoute;
import dev.stoa.proto.api.TabletSize;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.NodeState;
import dev.stoa.proto.format.TableEntry;
import java.time.Duration;
import java.util.List;
import java.util.Map;

/** Answers the calls that show the state of the cluster. */
final class StatusReports {
  private static final Duration NODE_TIMEOUT = Duration.ofSeconds(2);

  /** How long the figures of a table wait for an owner or its recovery. */
  private static final Duration APPENDIX_PATIENCE = Duration.ofSeconds(15);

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

  static TableStatus table(Term term, String name) {
    TableEntry table = term.catalog().table(name);
    Map<Long, TabletSize> sizes = term.nodeStates().measure(table, APPENDIX_PATIENCE);
    TableStatus.Builder status = TableStatus.newBuilder();
    table.getTabletsList().forEach(tablet -> status.addTablets(sizes.get(tablet.getId())));
    long rows = status.getTabletsList().stream().mapToLong(TabletSize::getRows).sum();
    return status.setTable(term.describe(table).toBuilder().setRows(rows)).build();
  }

  /** Returns the address of each tablet's owner, which is empty if it has none. */
  private static Multiset<String> owners(Term term) {
    return term.catalog().visibleTables().stream()
        .flatMap(table -> term.assignments().describe(table).getTabletsList().stream())
        .map(TabletRoute::getNode)
        .collect(ImmutableMultiset.toImmutableMultiset());
  }
}
