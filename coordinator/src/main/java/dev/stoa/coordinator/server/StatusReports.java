package dev.stoa.coordinator.server;

import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.proto.api.ClusterStatus;
import dev.stoa.proto.api.ListNodesResponse;
import dev.stoa.proto.api.NodeStatus;
import dev.stoa.proto.api.TableStatus;
import dev.stoa.proto.api.TabletRoute;
import dev.stoa.proto.api.TabletSize;
import dev.stoa.proto.control.GetNodeStateRequest;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.NodeState;
import dev.stoa.proto.format.ManifestTotals;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** Answers the calls that show the state of the cluster. */
final class StatusReports {
  private static final Duration NODE_TIMEOUT = Duration.ofSeconds(2);

  private StatusReports() {}

  static ClusterStatus cluster(Term term, HdfsFileStore files) {
    List<TabletRoute> routes = routes(term);
    return ClusterStatus.newBuilder()
        .setLeader(term.leader().getAddress())
        .setLeaderEpoch(term.leader().getEpoch())
        .setLiveNodes(term.assignments().liveNodes().size())
        .setTables(term.catalog().visibleTables().size())
        .setTablets(routes.size())
        .setUnservedTablets(countOn("", routes))
        .setStoredBytes(files.storedBytes())
        .setRoot(files.root())
        .build();
  }

  static ListNodesResponse nodes(Term term) {
    List<TabletRoute> routes = routes(term);
    Map<NodeRecord, CompletableFuture<NodeState>> states = new LinkedHashMap<>();
    GetNodeStateRequest request = GetNodeStateRequest.getDefaultInstance();
    for (NodeRecord node : term.assignments().liveNodes()) {
      states.put(
          node, term.channels().call(node, NODE_TIMEOUT, stub -> stub.getNodeState(request)));
    }
    ListNodesResponse.Builder response = ListNodesResponse.newBuilder();
    states.forEach(
        (node, call) -> {
          NodeState state = call.exceptionally(silent -> NodeState.getDefaultInstance()).join();
          response.addNodes(
              NodeStatus.newBuilder()
                  .setAddress(node.getAddress())
                  .setTablets(countOn(node.getAddress(), routes))
                  .setCacheBytes(state.getCacheBytes())
                  .setCacheLimitBytes(state.getCacheLimitBytes())
                  .setKernels(state.getKernels()));
        });
    return response.build();
  }

  static TableStatus table(Term term, String name) {
    TableEntry table = term.catalog().table(name);
    TableStatus.Builder status =
        TableStatus.newBuilder().setTable(term.assignments().describe(table));
    for (TabletEntry tablet : table.getTabletsList()) {
      ManifestTotals totals = tablet.getTotals();
      status.addTablets(
          TabletSize.newBuilder()
              .setRows(totals.getRows())
              .setStripes(totals.getStripes())
              .setBlocks(totals.getBlocks())
              .setBytes(totals.getBytes()));
    }
    return status.build();
  }

  private static List<TabletRoute> routes(Term term) {
    return term.catalog().visibleTables().stream()
        .flatMap(table -> term.assignments().describe(table).getTabletsList().stream())
        .toList();
  }

  private static int countOn(String node, List<TabletRoute> routes) {
    return (int) routes.stream().filter(route -> route.getNode().equals(node)).count();
  }
}
