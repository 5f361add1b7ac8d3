package dev.stoa.cluster.rpc;

import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import java.util.function.Function;

/**
 * Serves a stream one request at a time, taking the next only while the client reads its answers.
 * gRPC runs its callbacks one after another.
 */
final class Answering<Q, R> implements StreamObserver<Q> {
  private final ServerCallStreamObserver<R> responses;
  private final Function<Q, R> handler;
  private boolean awaitingReader;
  private boolean ended;

  private Answering(ServerCallStreamObserver<R> responses, Function<Q, R> handler) {
    this.responses = responses;
    this.handler = handler;
  }

  static <Q, R> StreamObserver<Q> begin(
      ServerCallStreamObserver<R> responses, Function<Q, R> handler) {
    Answering<Q, R> answering = new Answering<>(responses, handler);
    responses.disableAutoRequest();
    responses.setOnReadyHandler(answering::resume);
    responses.setOnCancelHandler(() -> {}); // Else answering a client that has left would throw.
    responses.request(1);
    return answering;
  }

  @Override
  public void onNext(Q request) {
    R response;
    try {
      response = handler.apply(request);
    } catch (Throwable e) {
      ended = true;
      responses.onError(Calls.toStatus(e));
      return;
    }
    responses.onNext(response);
    awaitingReader = true;
    resume();
  }

  @Override
  public void onError(Throwable error) {}

  @Override
  public void onCompleted() {
    if (!ended) {
      ended = true;
      responses.onCompleted();
    }
  }

  private void resume() {
    if (awaitingReader && !ended && responses.isReady()) {
      awaitingReader = false;
      responses.request(1);
    }
  }
}
