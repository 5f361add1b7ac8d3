package dev.stoa.node.server;

import static dev.stoa.proto.api.Right.READ;
import static dev.stoa.proto.api.Right.WRITE;

import dev.stoa.cluster.rpc.Rules;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.proto.api.HdfsFilesGrpc;
import dev.stoa.proto.api.Right;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.control.NodeControlGrpc;
import dev.stoa.proto.control.NodeExchangeGrpc;
import dev.stoa.proto.control.NodePeerGrpc;
import io.grpc.MethodDescriptor;
import java.util.List;
import java.util.function.Function;

/** Who may make each call to a node. A tablet needs the right on its table. */
final class NodeRules {
  private final Tablets tablets;
  private final Rules rules = new Rules();

  private NodeRules(Tablets tablets) {
    this.tablets = tablets;
  }

  static Rules of(Tablets tablets) {
    NodeRules all = new NodeRules(tablets);
    all.reads();
    all.writes();
    return all.rules
        .forUsers(StorageNodeGrpc.getGetDirectPortMethod())
        .forAdmins(HdfsFilesGrpc.SERVICE_NAME) // They read with the server's own rights on HDFS.
        .forServers(NodeControlGrpc.SERVICE_NAME)
        .forServers(NodePeerGrpc.SERVICE_NAME)
        .forServers(NodeExchangeGrpc.SERVICE_NAME);
  }

  private void reads() {
    onEach(StorageNodeGrpc.getReadClockMethod(), READ, request -> request.getTabletIdsList());
    onEach(StorageNodeGrpc.getScanMethod(), READ, request -> request.getTabletIdsList());
    on(StorageNodeGrpc.getListStripesMethod(), READ, request -> request.getTabletId());
    on(StorageNodeGrpc.getGetMethod(), READ, request -> request.getTabletId());
    on(StorageNodeGrpc.getListCommitsMethod(), READ, request -> request.getTabletId());
  }

  private void writes() {
    on(StorageNodeGrpc.getWriteMethod(), WRITE, request -> request.getTabletId());
    on(StorageNodeGrpc.getStageWriteMethod(), WRITE, request -> request.getTabletId());
    on(StorageNodeGrpc.getRenewWriteMethod(), WRITE, request -> request.getTabletId());
    on(StorageNodeGrpc.getAbortWriteMethod(), WRITE, request -> request.getTabletId());
    on(StorageNodeGrpc.getSettleWriteMethod(), WRITE, request -> request.getTabletId());
    on(
        StorageNodeGrpc.getCommitWriteMethod(),
        WRITE,
        request -> request.getTransaction().getPrimaryTabletId());
    // Only a part's first request names its tablet, and no tablet has the id zero.
    onEach(
        StorageNodeGrpc.getWritePartMethod(),
        WRITE,
        request -> request.getTabletId() == 0 ? List.of() : List.of(request.getTabletId()));
  }

  private <Q> void on(MethodDescriptor<Q, ?> method, Right right, Function<Q, Long> tablet) {
    onEach(method, right, request -> List.of(tablet.apply(request)));
  }

  private <Q> void onEach(MethodDescriptor<Q, ?> method, Right right, Function<Q, List<Long>> ids) {
    rules.check(
        method,
        (caller, request) -> {
          for (long id : ids.apply(request)) {
            caller.requireUnnamed(right, tablets.get(id).state().tableName());
          }
        });
  }
}
