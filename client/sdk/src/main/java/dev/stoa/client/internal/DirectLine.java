package dev.stoa.client.internal;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.protobuf.MessageLite;
import dev.stoa.proto.api.DirectPort;
import dev.stoa.proto.rpc.Frames;
import dev.stoa.proto.rpc.Wire;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.ByteChannel;
import java.nio.channels.ClosedSelectorException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * One connection to a node's direct port, for one request at a time. The caller's own thread sends
 * and receives. Any thread may close it.
 */
final class DirectLine implements AutoCloseable {
  private static final int CONNECT_MILLIS = 3_000;
  private static final int BUFFER_BYTES = 4096;

  /** Going to sleep and being woken takes a third of a lookup on a near node. */
  private static final long SPIN_NANOS = 80_000;

  /**
   * Lets a few threads of the process wait for an answer awake, but leaves most cores to others.
   */
  private static final Semaphore SPINNERS =
      new Semaphore(Math.min(4, Runtime.getRuntime().availableProcessors() / 2));

  private final SocketChannel socket;
  private final Selector selector;
  private final String authorization;

  /** The socket, or TLS on top of it. */
  private ByteChannel channel;

  private final ByteBuffer small = ByteBuffer.allocate(BUFFER_BYTES);

  /** The response so far. */
  private ByteBuffer received = small;

  private long sentNanos;

  /** Whether the latest answer came so soon that the next is worth waiting for awake. */
  private boolean quick;

  private DirectLine(SocketChannel socket, String authorization) throws IOException {
    this.socket = socket;
    this.channel = socket;
    this.authorization = authorization;
    this.selector = Selector.open();
  }

  /** Returns once the node has shown that it is the one that named the port. */
  static DirectLine open(
      String host, DirectPort port, Optional<SSLContext> tls, String authorization)
      throws IOException, InterruptedException {
    SocketChannel channel = SocketChannel.open();
    DirectLine line = null;
    boolean opened = false;
    try {
      line = new DirectLine(channel, authorization);
      channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
      channel.socket().connect(new InetSocketAddress(host, port.getPort()), CONNECT_MILLIS);
      channel.configureBlocking(false).register(line.selector, SelectionKey.OP_READ);
      if (tls.isPresent()) {
        line.shakeHands(new TlsChannel(channel, tls.get(), host, port.getPort()));
      }
      line.send(Frames.HELLO, port.toBuilder().setAuthorization(authorization).build());
      ByteBuffer answer = line.receive(TimeUnit.MILLISECONDS.toNanos(CONNECT_MILLIS));
      if (answer == null || Frames.kind(answer) != Frames.RESPONSE) {
        throw new IOException("No node answers on port " + port.getPort());
      }
      opened = true;
      return line;
    } finally {
      if (!opened && line != null) {
        line.close();
      } else if (!opened) {
        channel.close();
      }
    }
  }

  /** Returns the header with which it was opened, and with whose token it lasts. */
  String authorization() {
    return authorization;
  }

  /** Returns whether the node has ended an idle line. */
  boolean isBroken() {
    try {
      return channel.read(small.clear()) != 0;
    } catch (IOException e) {
      return true;
    }
  }

  /** Does not wait: with nothing else under way, the socket has room for any small request. */
  void send(byte kind, MessageLite request) throws IOException {
    received = small.clear();
    ByteBuffer frame = ByteBuffer.wrap(Frames.encode(kind, request));
    while (frame.hasRemaining()) {
      if (channel.write(frame) == 0) {
        throw new IOException("The socket is full");
      }
    }
    sentNanos = System.nanoTime();
  }

  /**
   * Returns the response's frame, positioned at its message and valid until the next request.
   * Returns null if it is not whole in time, and may then be called again.
   */
  @Nullable ByteBuffer receive(long patienceNanos) throws IOException, InterruptedException {
    long deadline = System.nanoTime() + patienceNanos;
    for (long left = patienceNanos; left > 0; left = deadline - System.nanoTime()) {
      // TLS may hold more of a response than has been taken from it.
      if (!(received.position() > 0 && readSome()) && !spin()) {
        sleep(TimeUnit.NANOSECONDS.toMillis(left) + 1);
        readSome();
      }
      if (received.position() >= Frames.HEADER_BYTES) {
        int end = Frames.HEADER_BYTES + Frames.length(received, Wire.MAX_MESSAGE_BYTES);
        if (received.position() >= end) {
          ByteBuffer whole = received.limit(end).position(Frames.HEADER_BYTES);
          quick = System.nanoTime() - sentNanos < SPIN_NANOS;
          received = small;
          return whole;
        }
        if (end > received.capacity()) {
          received = ByteBuffer.allocate(end).put(received.flip());
        }
        // The JDK reads through a native buffer as large as the room, and the thread keeps it.
        received.limit(Math.min(end, received.position() + (64 << 10)));
      }
    }
    return null;
  }

  private void shakeHands(TlsChannel tls) throws IOException, InterruptedException {
    channel = tls;
    long deadline = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(CONNECT_MILLIS);
    while (tls.isShakingHands()) {
      sleep(CONNECT_MILLIS);
      if (readSome() || System.nanoTime() - deadline > 0) {
        throw new IOException("The node did not finish the handshake");
      }
    }
  }

  /** Waits until the socket has something, or for at most some time. */
  private void sleep(long millis) throws IOException, InterruptedException {
    try {
      selector.select(key -> {}, millis);
    } catch (ClosedSelectorException e) {
      throw new IOException("The line was closed", e);
    }
    if (Thread.interrupted()) {
      throw new InterruptedException();
    }
  }

  @CanIgnoreReturnValue
  private boolean readSome() throws IOException {
    int count = channel.read(received);
    if (count < 0) {
      throw new EOFException("The node closed the connection");
    }
    return count > 0;
  }

  /** Returns whether something was read without sleeping. */
  private boolean spin() throws IOException {
    if (!quick || Thread.currentThread().isInterrupted() || !SPINNERS.tryAcquire()) {
      return false;
    }
    try {
      while (System.nanoTime() - sentNanos < SPIN_NANOS) {
        if (channel.read(received) > 0) {
          return true;
        }
        Thread.onSpinWait();
      }
      return false;
    } finally {
      SPINNERS.release();
    }
  }

  @Override
  public void close() {
    try (selector) {
      socket.close();
    } catch (IOException harmless) {
      // Nothing is left to send.
    }
  }
}
