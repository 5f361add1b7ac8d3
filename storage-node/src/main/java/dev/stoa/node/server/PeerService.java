package dev.stoa.node.server;

import dev.stoa.cluster.rpc.Calls;
import dev.stoa.node.write.TwoPhaseCommit;
import dev.stoa.proto.api.TransactionId;
import dev.stoa.proto.control.FinishRequest;
import dev.stoa.proto.control.FinishResponse;
import dev.stoa.proto.control.InquireResponse;
import dev.stoa.proto.control.NodePeerGrpc;
import dev.stoa.proto.control.PrepareRequest;
import dev.stoa.proto.control.PrepareResponse;
import io.grpc.stub.StreamObserver;

/** What a node does for the other nodes of a transaction. */
final class PeerService extends NodePeerGrpc.NodePeerImplBase {
  private final TwoPhaseCommit commits;

  PeerService(TwoPhaseCommit commits) {
    this.commits = commits;
  }

  @Override
  public void prepare(PrepareRequest request, StreamObserver<PrepareResponse> response) {
    Calls.unary(
        response, () -> PrepareResponse.newBuilder().setOptime(commits.prepare(request)).build());
  }

  @Override
  public void finish(FinishRequest request, StreamObserver<FinishResponse> response) {
    Calls.unary(
        response,
        () -> {
          commits.finish(request);
          return FinishResponse.getDefaultInstance();
        });
  }

  @Override
  public void inquire(TransactionId request, StreamObserver<InquireResponse> response) {
    Calls.unary(response, () -> commits.inquire(request));
  }
}
