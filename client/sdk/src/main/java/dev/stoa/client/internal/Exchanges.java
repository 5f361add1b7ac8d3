package dev.stoa.client.internal;

import com.google.common.util.concurrent.AbstractFuture;
import com.google.common.util.concurrent.ListenableFuture;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Sends requests over streams that it keeps open, since a new call costs several times as much as a
 * small request. A stream carries one request at a time, so it fails just as a call would.
 * Thread-safe.
 */
final class Exchanges {
  private static final int MAX_IDLE_STREAMS = 16;
  private static final long IDLE_SECONDS = 5;

  private record Destination(String address, MethodDescriptor<?, ?> method) {}

  private final Channels channels;

  /** The latest to be used comes first, so that those that are not needed fall idle. */
  @GuardedBy("this")
  private final Map<Destination, Deque<Exchange<?, ?>>> idle = new HashMap<>();

  Exchanges(Channels channels) {
    this.channels = channels;
  }

  <Q, R> ListenableFuture<R> send(String address, MethodDescriptor<Q, R> method, Q request) {
    channels.requireOpen();
    Destination destination = new Destination(address, method);
    Exchange<Q, R> exchange = borrow(destination, method);
    ListenableFuture<R> response = exchange == null ? null : exchange.send(request);
    return response != null
        ? response
        : new Exchange<>(destination, channels.newCall(address, method, CallOptions.DEFAULT))
            .open(request);
  }

  @SuppressWarnings({"unchecked", "UnusedVariable"}) // A destination's streams are of its method.
  private synchronized <Q, R> @Nullable Exchange<Q, R> borrow(
      Destination destination, MethodDescriptor<Q, R> method) {
    Deque<Exchange<?, ?>> streams = idle.get(destination);
    return streams == null ? null : (Exchange<Q, R>) streams.poll();
  }

  private synchronized boolean giveBack(Exchange<?, ?> exchange) {
    Deque<Exchange<?, ?>> streams =
        idle.computeIfAbsent(exchange.destination, unused -> new ArrayDeque<>());
    return streams.size() < MAX_IDLE_STREAMS && streams.offerFirst(exchange);
  }

  /** Returns whether the stream was idle. */
  @CanIgnoreReturnValue
  private synchronized boolean withdraw(Exchange<?, ?> exchange) {
    Deque<Exchange<?, ?>> streams = idle.get(exchange.destination);
    boolean wasIdle = streams != null && streams.remove(exchange);
    if (streams != null && streams.isEmpty()) {
      idle.remove(exchange.destination);
    }
    return wasIdle;
  }

  /** One stream. Its monitor keeps the call, which is not thread-safe, to one sender at a time. */
  private final class Exchange<Q, R> extends ClientCall.Listener<R> {
    private final Destination destination;
    private final ClientCall<Q, R> call;
    private final AtomicReference<@Nullable Response> awaited = new AtomicReference<>();
    private volatile boolean closed;
    private volatile boolean used;

    Exchange(Destination destination, ClientCall<Q, R> call) {
      this.destination = destination;
      this.call = call;
    }

    synchronized ListenableFuture<R> open(Q request) {
      Response response = new Response();
      awaited.set(response);
      call.start(this, new Metadata());
      call.request(Integer.MAX_VALUE); // The server sends only what it is asked for.
      call.sendMessage(request);
      endOnceIdle();
      return response;
    }

    /** Returns null, having sent nothing, if the stream has ended. */
    synchronized @Nullable ListenableFuture<R> send(Q request) {
      Response response = new Response();
      awaited.set(response);
      if (closed) {
        return null;
      }
      used = true;
      call.sendMessage(request);
      return response;
    }

    @Override
    public void onMessage(R message) {
      Response response = awaited.getAndSet(null);
      if (response != null) { // Else it was cancelled, and so is the stream.
        if (!giveBack(this)) {
          end();
        }
        response.succeed(message);
      }
    }

    @Override
    public void onClose(Status status, Metadata trailers) {
      closed = true;
      withdraw(this);
      Response response = awaited.getAndSet(null);
      if (response != null) {
        Status failure =
            status.isOk()
                ? Status.UNAVAILABLE.withDescription("the stream ended with no answer")
                : status;
        response.fail(failure.asRuntimeException(trailers));
      }
    }

    private synchronized void end() {
      call.halfClose();
    }

    private void endOnceIdle() {
      CompletableFuture.delayedExecutor(IDLE_SECONDS, TimeUnit.SECONDS, Runnable::run)
          .execute(
              () -> {
                if (!used && withdraw(this)) {
                  end();
                } else if (!closed) {
                  used = false;
                  endOnceIdle();
                }
              });
    }

    private final class Response extends AbstractFuture<R> {
      void succeed(R message) {
        set(message);
      }

      void fail(Throwable error) {
        setException(error);
      }

      @Override
      protected void afterDone() {
        if (isCancelled() && awaited.compareAndSet(this, null)) {
          synchronized (Exchange.this) {
            call.cancel("The caller has stopped waiting", null);
          }
        }
      }
    }
  }
}
