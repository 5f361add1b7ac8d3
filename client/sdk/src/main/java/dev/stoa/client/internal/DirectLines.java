package dev.stoa.client.internal;

import com.google.common.base.Suppliers;
import com.google.common.util.concurrent.AbstractFuture;
import com.google.common.util.concurrent.ListenableFuture;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import com.google.protobuf.MessageLite;
import com.google.protobuf.Parser;
import dev.stoa.proto.api.DirectPort;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ErrorDetail;
import dev.stoa.proto.api.GetDirectPortRequest;
import dev.stoa.proto.api.GetRequest;
import dev.stoa.proto.api.ReadClockRequest;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.api.WriteRequest;
import dev.stoa.proto.rpc.ErrorTrailers;
import dev.stoa.proto.rpc.Frames;
import dev.stoa.proto.rpc.Trust;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * Sends small gets, writes and readings of the clock to the nodes' direct ports. No request waits
 * for a line: one that finds none idle goes by gRPC, while another is opened in the background.
 * Thread-safe.
 */
final class DirectLines implements AutoCloseable {
  private static final int MAX_LINES_PER_NODE = 16;
  private static final Duration IDLE_LIFE = Duration.ofSeconds(10);
  private static final Duration ASKING_DEADLINE = Duration.ofSeconds(3);

  /** A line that was in use this recently is taken to be whole, which spares a system call. */
  private static final long FRESH_NANOS = 200_000;

  private static final Map<Class<?>, Byte> KINDS =
      Map.of(
          GetRequest.class,
          Frames.GET,
          WriteRequest.class,
          Frames.WRITE,
          ReadClockRequest.class,
          Frames.READ_CLOCK);

  private record Idle(DirectLine line, long sinceNanos) {}

  /** The lines to one node. Guarded by the pool. */
  private static final class Node {
    /** The latest to be used comes first, so that those that are not needed grow old. */
    final Deque<Idle> idle = new ArrayDeque<>();

    final Set<DirectLine> all = new HashSet<>();

    /** Stays set after a failure, until the next sweep. */
    boolean opening;

    boolean failed;
  }

  private final Channels channels;
  private final Supplier<Optional<SSLContext>> tls;

  private final ScheduledExecutorService background =
      Executors.newSingleThreadScheduledExecutor(
          new ThreadFactoryBuilder().setNameFormat("stoa-lines").setDaemon(true).build());

  @GuardedBy("this")
  private final Map<String, Node> nodes = new HashMap<>();

  @GuardedBy("this")
  private boolean sweeping;

  @GuardedBy("this")
  private boolean closed;

  DirectLines(Channels channels) {
    this.channels = channels;
    this.tls =
        Suppliers.memoize(
            () -> Optional.of(channels.trust()).filter(Trust::tls).map(Trust::newContext));
  }

  /**
   * Returns null, having sent nothing, if the request must go by gRPC. The result fails as a call
   * would. It advances only while a thread waits for it with a timeout; cancel it otherwise.
   */
  <Q, R> @Nullable ListenableFuture<R> trySend(
      String address, MethodDescriptor<Q, R> method, Q request) {
    Byte kind = KINDS.get(request.getClass());
    if (kind == null || ((MessageLite) request).getSerializedSize() > Frames.MAX_REQUEST_BYTES) {
      return null;
    }
    String authorization = channels.credential().header();
    for (Idle idle = borrow(address); idle != null; idle = borrow(address)) {
      try {
        if (idle.line().authorization().equals(authorization)
            && (System.nanoTime() - idle.sinceNanos() < FRESH_NANOS || !idle.line().isBroken())) {
          idle.line().send(kind, (MessageLite) request);
          return new Response<>(address, idle.line(), parser(method));
        }
      } catch (IOException unsent) {
        // A node acts only on a whole frame, so the request may go another way.
      }
      discard(address, idle.line());
    }
    return null;
  }

  @Override
  public synchronized void close() {
    closed = true;
    background.shutdownNow();
    nodes.values().forEach(node -> node.all.forEach(DirectLine::close));
    nodes.clear();
  }

  private synchronized @Nullable Idle borrow(String address) {
    if (closed) {
      return null;
    }
    Node node = nodes.computeIfAbsent(address, unused -> new Node());
    Idle idle = node.idle.poll();
    if (idle == null && !node.opening && node.all.size() < MAX_LINES_PER_NODE) {
      node.opening = true;
      background.execute(() -> open(address, node));
      sweepLater();
    }
    return idle;
  }

  private synchronized void giveBack(String address, DirectLine line) {
    Node node = nodes.get(address);
    if (node != null && node.all.contains(line)) {
      node.idle.push(new Idle(line, System.nanoTime()));
    }
  }

  private synchronized void discard(String address, DirectLine line) {
    line.close();
    Node node = nodes.get(address);
    if (node != null) {
      node.all.remove(line);
    }
  }

  private void open(String address, Node node) {
    DirectLine line = null;
    try {
      DirectPort port =
          Calls.start(
                  channels,
                  address,
                  StorageNodeGrpc.getGetDirectPortMethod(),
                  GetDirectPortRequest.getDefaultInstance(),
                  ASKING_DEADLINE)
              .await();
      line =
          DirectLine.open(
              Channels.parse(address).getHost(), port, tls.get(), channels.credential().header());
    } catch (IOException | InterruptedException | RuntimeException harmless) {
      // A firewall, say. Requests go on by gRPC.
    }
    opened(node, line);
  }

  private synchronized void opened(Node node, @Nullable DirectLine line) {
    if (line == null) {
      node.failed = true;
    } else if (closed) {
      line.close();
    } else {
      node.opening = false;
      node.all.add(line);
      node.idle.push(new Idle(line, System.nanoTime()));
    }
  }

  @GuardedBy("this")
  private void sweepLater() {
    if (!sweeping && !nodes.isEmpty()) {
      sweeping = true;
      var unused = background.schedule(this::sweep, IDLE_LIFE.toMillis(), TimeUnit.MILLISECONDS);
    }
  }

  private synchronized void sweep() {
    long now = System.nanoTime();
    nodes.forEach(
        (address, node) -> {
          while (!node.idle.isEmpty()
              && now - node.idle.getLast().sinceNanos() > IDLE_LIFE.toNanos()) {
            discard(address, node.idle.removeLast().line());
          }
          node.opening &= !node.failed;
          node.failed = false;
        });
    nodes.values().removeIf(node -> node.all.isEmpty() && !node.opening);
    sweeping = false;
    sweepLater();
  }

  @SuppressWarnings("unchecked") // The prototype is an R, and so is what its parser makes.
  private static <R> Parser<R> parser(MethodDescriptor<?, R> method) {
    R prototype =
        ((MethodDescriptor.PrototypeMarshaller<R>) method.getResponseMarshaller())
            .getMessagePrototype();
    return (Parser<R>) Objects.requireNonNull((MessageLite) prototype).getParserForType();
  }

  /** For one thread, which reads the answer as it waits. */
  private final class Response<R> extends AbstractFuture<R> {
    private final String address;
    private final DirectLine line;
    private final Parser<R> parser;
    private boolean answered;

    Response(String address, DirectLine line, Parser<R> parser) {
      this.address = address;
      this.line = line;
      this.parser = parser;
    }

    @Override
    public R get(long timeout, TimeUnit unit)
        throws InterruptedException, ExecutionException, TimeoutException {
      if (!isDone()) {
        try {
          complete(line.receive(unit.toNanos(timeout)));
        } catch (IOException e) {
          setException(Status.UNAVAILABLE.withCause(e).asRuntimeException());
        }
      }
      return super.get();
    }

    private void complete(@Nullable ByteBuffer frame) throws IOException, TimeoutException {
      if (frame == null) {
        throw new TimeoutException();
      }
      if (Frames.kind(frame) == Frames.RESPONSE) {
        R response = parser.parseFrom(frame);
        answered = true;
        set(response);
      } else {
        ErrorDetail error = ErrorDetail.parseFrom(frame);
        answered = true;
        if (error.getCode() == ErrorCode.UNAUTHENTICATED) {
          channels.credential().refused();
        }
        setException(ErrorTrailers.toStatus(error));
      }
    }

    @Override
    protected void afterDone() {
      if (answered) {
        giveBack(address, line);
      } else {
        discard(address, line);
      }
    }
  }
}
