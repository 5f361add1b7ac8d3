package dev.stoa.cluster.rpc;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.cluster.lifecycle.NonBlocking;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.Predicate;

/**
 * Serves a stream one request at a time, taking the next only while the client reads its answers.
 */
final class Answering<Q, R> implements StreamObserver<Q> {
  private enum Phase {
    IDLE,
    WORKING,
    AWAITING_READER,
    ENDED
  }

  private final ServerCallStreamObserver<R> responses;
  private final Function<Q, R> handler;
  private final Predicate<Q> small;
  private final Executor threads;

  @GuardedBy("this")
  private Phase phase = Phase.IDLE;

  @GuardedBy("this")
  private boolean lastRequestSeen;

  private Answering(
      ServerCallStreamObserver<R> responses,
      Function<Q, R> handler,
      Predicate<Q> small,
      Executor threads) {
    this.responses = responses;
    this.handler = handler;
    this.small = small;
    this.threads = threads;
  }

  static <Q, R> StreamObserver<Q> begin(
      ServerCallStreamObserver<R> responses,
      Function<Q, R> handler,
      Predicate<Q> small,
      Executor threads) {
    Answering<Q, R> answering = new Answering<>(responses, handler, small, threads);
    responses.disableAutoRequest();
    responses.setOnReadyHandler(answering::resume);
    responses.setOnCancelHandler(() -> {}); // Else answering a client that has left would throw.
    responses.request(1);
    return answering;
  }

  @Override
  public void onNext(Q request) {
    synchronized (this) {
      phase = Phase.WORKING;
    }
    Optional<R> quick =
        small.test(request) ? NonBlocking.attempt(() -> handler.apply(request)) : Optional.empty();
    quick.ifPresentOrElse(this::answer, () -> threads.execute(() -> handle(request)));
  }

  @Override
  public void onError(Throwable error) {}

  @Override
  public synchronized void onCompleted() {
    lastRequestSeen = true;
    if (phase == Phase.IDLE || phase == Phase.AWAITING_READER) {
      complete();
    }
  }

  private void handle(Q request) {
    try {
      answer(handler.apply(request));
    } catch (Throwable e) {
      fail(e);
    }
  }

  private synchronized void answer(R response) {
    responses.onNext(response);
    phase = Phase.AWAITING_READER;
    if (lastRequestSeen) {
      complete();
    }
    resume();
  }

  private synchronized void resume() {
    if (phase == Phase.AWAITING_READER && responses.isReady()) {
      phase = Phase.IDLE;
      responses.request(1);
    }
  }

  private synchronized void complete() {
    phase = Phase.ENDED;
    responses.onCompleted();
  }

  private synchronized void fail(Throwable error) {
    phase = Phase.ENDED;
    responses.onError(Calls.toStatus(error));
  }
}
