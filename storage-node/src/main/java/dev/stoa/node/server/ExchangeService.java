package dev.stoa.node.server;

import dev.stoa.cluster.rpc.Calls;
import dev.stoa.node.exchange.Exchange;
import dev.stoa.proto.api.RowBatch;
import dev.stoa.proto.control.FetchRequest;
import dev.stoa.proto.control.NodeExchangeGrpc;
import io.grpc.stub.StreamObserver;

/** Serves the rows that this node's tasks have left for those of other nodes. */
final class ExchangeService extends NodeExchangeGrpc.NodeExchangeImplBase {
  private final Exchange exchange;

  ExchangeService(Exchange exchange) {
    this.exchange = exchange;
  }

  @Override
  public void fetch(FetchRequest request, StreamObserver<RowBatch> responses) {
    Calls.stream(responses, exchange.serve(request));
  }
}
