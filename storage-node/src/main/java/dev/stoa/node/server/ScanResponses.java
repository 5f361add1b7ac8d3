package dev.stoa.node.server;

import dev.stoa.cluster.rpc.Calls;
import dev.stoa.core.admission.Capacity;
import dev.stoa.node.scan.ScanOutput;
import dev.stoa.proto.api.ScanCounters;
import dev.stoa.proto.api.ScanResponse;
import io.grpc.stub.ServerCallStreamObserver;

/** Sends a scan's results as the responses of a call. */
record ScanResponses(ServerCallStreamObserver<ScanResponse> call, Capacity unsent, long snapshot)
    implements ScanOutput {
  @Override
  public boolean isReady() {
    return call.isReady();
  }

  @Override
  public boolean hasRoom(Runnable retry) {
    return unsent.hasRoom(retry);
  }

  @Override
  public void send(ScanResponse.Builder rows) {
    call.onNext(rows.setSnapshot(snapshot).build());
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
