package dev.stoa.client.internal;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * The responses of some streaming calls, in order of arrival, for one reading thread. A server may
 * run only a few messages ahead of the reader. Any thread may close it.
 */
final class Inbox<R> implements AutoCloseable {
  private static final int MESSAGES_AHEAD = 3;

  /** A message, or else the end of a call. */
  private record Event<R>(@Nullable ClientCall<?, R> call, @Nullable R message) {}

  private final Channels channels;
  private final BlockingQueue<Event<R>> events = new LinkedBlockingQueue<>();
  private final AtomicReference<@Nullable Failure> firstFailure = new AtomicReference<>();
  private int unfinishedCalls;

  @GuardedBy("this")
  private final Map<ClientCall<?, R>, Vigil> calls = new HashMap<>();

  Inbox(Channels channels) {
    this.channels = channels;
  }

  /** Starts one more call, unless the inbox has failed or is closed. */
  <Q> void start(String address, MethodDescriptor<Q, R> method, Q request) {
    start(address, method, new Metadata(), request);
  }

  synchronized <Q> void start(
      String address, MethodDescriptor<Q, R> method, Metadata headers, Q request) {
    if (firstFailure.get() != null) {
      return;
    }
    ClientCall<Q, R> call = channels.newCall(address, method, CallOptions.DEFAULT);
    calls.put(call, new Vigil(channels.roster(), address));
    unfinishedCalls++;
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onMessage(R message) {
            events.add(new Event<>(call, message));
          }

          @Override
          public void onClose(Status status, Metadata trailers) {
            if (status.isOk()) {
              events.add(new Event<>(call, null));
            } else {
              fail(Calls.failure(status.asRuntimeException(trailers), address));
            }
          }
        },
        headers);
    call.request(MESSAGES_AHEAD);
    call.sendMessage(request);
    call.halfClose();
  }

  /** Makes the reader throw, ahead of any message that it has not taken. */
  void fail(Failure failure) {
    if (firstFailure.compareAndSet(null, failure)) {
      events.add(new Event<>(null, null));
    }
  }

  /** Waits for a message; returns null once every call has ended well. */
  @Nullable R take() {
    throwIfFailed();
    while (unfinishedCalls > 0) {
      Event<R> event;
      try {
        event = events.poll(Vigil.INTERVAL.toNanos(), TimeUnit.NANOSECONDS);
      } catch (InterruptedException e) {
        throw Calls.interrupted(e);
      }
      if (event == null) {
        failIfAServerIsGone();
        continue;
      }
      throwIfFailed();
      ClientCall<?, R> call = Objects.requireNonNull(event.call());
      if (event.message() != null) {
        call.request(1);
        return event.message();
      }
      unfinishedCalls--;
      synchronized (this) {
        calls.remove(call);
      }
    }
    return null;
  }

  private synchronized void failIfAServerIsGone() {
    calls.values().stream().filter(Vigil::isGone).forEach(vigil -> fail(vigil.failure()));
  }

  private void throwIfFailed() {
    Failure failure = firstFailure.get();
    if (failure != null) {
      throw failure;
    }
  }

  /** Cancels the calls that have not ended. */
  @Override
  public synchronized void close() {
    if (!calls.isEmpty()) {
      fail(closed());
      calls.keySet().forEach(call -> call.cancel("The reader has stopped", null));
      calls.clear();
    }
  }

  static Failure closed() {
    return Failure.of(ErrorCode.CANCELLED, "The result was closed before its end.");
  }
}
