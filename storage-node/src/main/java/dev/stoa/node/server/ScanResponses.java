package dev.stoa.node.server;

import dev.stoa.cluster.rpc.Calls;
import dev.stoa.node.scan.ScanOutput;
import dev.stoa.proto.api.RowBatch;
import dev.stoa.proto.api.ScanCounters;
import dev.stoa.proto.api.ScanResponse;
import io.grpc.stub.ServerCallStreamObserver;

/** Sends a scan's results as the responses of a call. */
record ScanResponses(ServerCallStreamObserver<ScanResponse> call) implements ScanOutput {
  @Override
  public boolean isReady() {
    return call.isReady();
  }

  @Override
  public void send(RowBatch rows) {
    call.onNext(ScanResponse.newBuilder().setRows(rows).build());
  }

  @Override
  public void complete(ScanCounters counters) {
    call.onNext(ScanResponse.newBuilder().setCounters(counters).build());
    call.onCompleted();
  }

  @Override
  public void fail(Throwable error) {
    call.onError(Calls.toStatus(error));
  }
}
