package dev.stoa.cluster.rpc;

import com.google.common.util.concurrent.Uninterruptibles;
import com.google.protobuf.ByteString;
import com.google.protobuf.MessageLite;
import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.monitoring.Metrics;
import dev.stoa.cluster.security.Caller;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.DirectPort;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ErrorDetail;
import dev.stoa.proto.api.GetRequest;
import dev.stoa.proto.api.GetResponse;
import dev.stoa.proto.api.ReadClockRequest;
import dev.stoa.proto.api.ReadClockResponse;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.api.WriteRequest;
import dev.stoa.proto.api.WriteResponse;
import dev.stoa.proto.rpc.ErrorTrailers;
import dev.stoa.proto.rpc.Frames;
import io.grpc.MethodDescriptor;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.ProtocolException;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.LongConsumer;
import javax.net.ssl.SSLContext;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Answers small gets, writes and readings of the clock on plain sockets, each with a thread of its
 * own. An empty round trip through gRPC takes several times as long as a whole lookup; here a
 * request changes no thread.
 *
 * <p>It is only a shortcut. A client that cannot connect, or is turned away, uses gRPC.
 */
public final class DirectServer implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(DirectServer.class);

  private static final int MAX_LINES = 512;
  private static final int TOKEN_BYTES = 16;
  private static final Duration SWEEP = Duration.ofSeconds(5);
  private static final Duration PAUSE_AFTER_FAILURE = Duration.ofMillis(100);

  /** Longer than a client keeps an idle line, and than it waits for an answer. */
  private static final Duration SILENCE = Duration.ofSeconds(90);

  /** What answers each kind of request. They may block. A get is given its allowance. */
  public record Handlers(
      BiFunction<GetRequest, LongConsumer, GetResponse> gets,
      Function<WriteRequest, WriteResponse> writes,
      Function<ReadClockRequest, ReadClockResponse> clocks) {}

  private final ServerSocket listener;
  private final DirectPort port;
  private final Handlers handlers;
  private final AccessCheck access;
  private final Admission admission;
  private final Map<Byte, Metrics.Timing> timings;
  private final Optional<SSLContext> tls;
  private final Set<Line> lines = ConcurrentHashMap.newKeySet();

  private DirectServer(
      ServerSocket listener,
      Optional<SSLContext> tls,
      AccessCheck access,
      Admission admission,
      Metrics metrics,
      Handlers handlers) {
    byte[] token = new byte[TOKEN_BYTES];
    new SecureRandom().nextBytes(token);
    this.listener = listener;
    this.port =
        DirectPort.newBuilder()
            .setPort(listener.getLocalPort())
            .setToken(ByteString.copyFrom(token))
            .build();
    this.handlers = handlers;
    this.access = access;
    this.admission = admission;
    this.timings =
        Map.of(
            Frames.GET,
            CallTimes.timing(metrics, "direct", StorageNodeGrpc.getGetMethod()),
            Frames.WRITE,
            CallTimes.timing(metrics, "direct", StorageNodeGrpc.getWriteMethod()),
            Frames.READ_CLOCK,
            CallTimes.timing(metrics, "direct", StorageNodeGrpc.getReadClockMethod()));
    this.tls = tls;
  }

  /** Listens on the configured address. */
  public static DirectServer start(
      ClusterConfig config,
      AccessCheck access,
      Admission admission,
      Metrics metrics,
      Handlers handlers) {
    ServerSocket listener;
    try {
      listener = new ServerSocket(config.directPort(), MAX_LINES, config.bindAddress());
      listener.setSoTimeout((int) SWEEP.toMillis());
    } catch (IOException e) {
      throw Failure.causedBy(
          e,
          ErrorCode.UNAVAILABLE,
          "Cannot listen on port %d: %s. Change the key '%s', or leave it out.",
          config.directPort(),
          e.getMessage(),
          ClusterConfig.DIRECT_PORT);
    }
    DirectServer server =
        new DirectServer(listener, config.security().tls(), access, admission, metrics, handlers);
    startThread(server::acceptAll);
    return server;
  }

  /** Returns what a client needs in order to connect. */
  public DirectPort port() {
    return port;
  }

  @Override
  public void close() throws IOException {
    listener.close();
    lines.forEach(Line::close);
  }

  private void acceptAll() {
    while (!listener.isClosed()) {
      try {
        admit(new Line(listener.accept()));
      } catch (SocketTimeoutException e) {
        // Time to sweep.
      } catch (IOException | OutOfMemoryError e) {
        if (!listener.isClosed()) {
          log.warn("Cannot take a connection to the direct port: {}", e.toString());
          Uninterruptibles.sleepUninterruptibly(PAUSE_AFTER_FAILURE);
        }
      }
      lines.stream().filter(Line::isSilent).forEach(Line::close);
    }
  }

  private void admit(Line line) {
    lines.add(line);
    if (lines.size() > MAX_LINES || listener.isClosed()) {
      line.close();
    } else {
      startThread(line::serve);
    }
  }

  private static void startThread(Runnable work) {
    Thread thread = new Thread(work, "stoa-direct");
    thread.setDaemon(true);
    thread.start();
  }

  /** One connection. Its reads have no timeout, which would cost two more system calls each. */
  private final class Line {
    private final Socket socket;
    private final Allowance allowance = admission.newAllowance();
    private volatile long heardNanos = System.nanoTime();

    Line(Socket socket) {
      this.socket = socket;
    }

    boolean isSilent() {
      return System.nanoTime() - heardNanos > SILENCE.toNanos();
    }

    void serve() {
      try {
        socket.setTcpNoDelay(true);
        // Closing the plain socket ends the one on top too, and never waits for the peer.
        Socket stream =
            tls.isEmpty() ? socket : tls.get().getSocketFactory().createSocket(socket, null, false);
        DataInputStream in = new DataInputStream(new BufferedInputStream(stream.getInputStream()));
        OutputStream out = stream.getOutputStream();
        ByteBuffer header = ByteBuffer.allocate(Frames.HEADER_BYTES);
        for (Caller caller = null; ; ) {
          in.readFully(header.array());
          byte[] message = new byte[Frames.length(header, Frames.MAX_REQUEST_BYTES)];
          in.readFully(message);
          heardNanos = System.nanoTime();
          if (caller == null) {
            caller = greet(Frames.kind(header), message, socket.getInetAddress().getHostAddress());
            out.write(Frames.encode(Frames.RESPONSE, DirectPort.getDefaultInstance()));
          } else {
            reply(caller, Frames.kind(header), message, out);
          }
        }
      } catch (IOException | Failure e) {
        log.trace("A direct line has ended", e);
      } finally {
        close();
      }
    }

    private void reply(Caller caller, byte kind, byte[] message, OutputStream out)
        throws IOException {
      byte[] frame;
      String outcome = Metrics.OK;
      try {
        frame = Frames.encode(Frames.RESPONSE, answer(caller, kind, message, allowance));
      } catch (RuntimeException | Error e) {
        ErrorDetail error = Calls.toFailure(e).detail();
        frame = Frames.encode(Frames.ERROR, error);
        outcome = CallTimes.outcome(ErrorTrailers.toStatus(error));
      }
      if (allowance.isLarge()) {
        allowance.stall(Allowance.graceFor(AdmittedCall.GRACE, frame.length), this::close);
      }
      out.write(frame);
      // The client does not wait for the rest.
      allowance.release();
      Metrics.Timing timing = timings.get(kind);
      if (timing != null) {
        timing.record(outcome, System.nanoTime() - heardNanos);
      }
    }

    void close() {
      lines.remove(this);
      allowance.close();
      try {
        socket.close();
      } catch (IOException e) {
        log.debug("Cannot close a direct line", e);
      }
    }
  }

  private Caller greet(byte kind, byte[] message, String host) throws IOException {
    DirectPort hello = DirectPort.parseFrom(message);
    if (kind != Frames.HELLO
        || !MessageDigest.isEqual(hello.getToken().toByteArray(), port.getToken().toByteArray())) {
      throw new ProtocolException("The client did not begin with this node's token");
    }
    return access.authenticator().authenticate(hello.getAuthorization(), host);
  }

  private <Q> Q checked(Caller caller, MethodDescriptor<Q, ?> method, Q request) {
    access.check(caller, method, request);
    return request;
  }

  private MessageLite answer(Caller caller, byte kind, byte[] message, Allowance allowance)
      throws IOException {
    return switch (kind) {
      case Frames.GET ->
          handlers
              .gets()
              .apply(
                  checked(caller, StorageNodeGrpc.getGetMethod(), GetRequest.parseFrom(message)),
                  allowance);
      case Frames.WRITE ->
          handlers
              .writes()
              .apply(
                  checked(
                      caller, StorageNodeGrpc.getWriteMethod(), WriteRequest.parseFrom(message)));
      case Frames.READ_CLOCK ->
          handlers
              .clocks()
              .apply(
                  checked(
                      caller,
                      StorageNodeGrpc.getReadClockMethod(),
                      ReadClockRequest.parseFrom(message)));
      default -> throw Failure.of(ErrorCode.UNSUPPORTED, "There is no kind of frame %d.", kind);
    };
  }
}
