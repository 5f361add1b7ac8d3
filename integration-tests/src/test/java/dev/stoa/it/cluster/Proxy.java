package dev.stoa.it.cluster;

import com.google.common.net.HostAndPort;
import com.google.common.net.InetAddresses;
import com.google.common.util.concurrent.Uninterruptibles;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Passes TCP connections on to a server on loopback, and can disturb them. Thread-safe. */
public class Proxy implements AutoCloseable {
  /** What the line does. */
  public enum State {
    WHOLE,
    /** Drops every connection, and each new one. */
    CUT,
    /** Holds back all bytes, which arrive late once the line is whole. */
    STALLED,
    /** Passes requests on. A connection that loses a reply is dropped at the next change. */
    LOSING_REPLIES
  }

  /** Reads one connection's traffic in pieces to pass on. Null drops the connection. */
  interface Link {
    byte @Nullable [] nextRequest(DataInputStream in) throws IOException;

    byte @Nullable [] nextReply(DataInputStream in) throws IOException;
  }

  private interface Source {
    byte @Nullable [] next(DataInputStream in) throws IOException;
  }

  private static final int BACKLOG = 256;
  private static final Duration STALL_POLL = Duration.ofMillis(10);

  private final ServerSocket listener;
  private final InetSocketAddress target;
  private final Supplier<Link> links;
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final AtomicLong disturbances = new AtomicLong();

  @GuardedBy("this")
  private final Set<Socket> deprived = new HashSet<>();

  private volatile State state = State.WHOLE;

  /** Listens on a free port, from whose number it learns the target. */
  Proxy(String host, IntFunction<HostAndPort> targetOfPort, Supplier<Link> links) {
    try {
      this.listener = new ServerSocket(0, BACKLOG, InetAddresses.forString(host));
      HostAndPort server = targetOfPort.apply(listener.getLocalPort());
      this.target =
          new InetSocketAddress(InetAddress.getByName(server.getHost()), server.getPort());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    this.links = links;
    threads.execute(this::accept);
  }

  /** Returns a proxy for a server that will bind its port on one host and advertise another. */
  public static Proxy inFront(String advertisedHost, String bindHost) {
    return new Proxy(advertisedHost, port -> HostAndPort.fromParts(bindHost, port), Bytes::new);
  }

  /** Returns a proxy for a server that is listening. */
  static Proxy to(HostAndPort server) {
    return new Proxy(server.getHost(), port -> server, Bytes::new);
  }

  public final int port() {
    return listener.getLocalPort();
  }

  public final String address() {
    return listener.getInetAddress().getHostAddress() + ":" + port();
  }

  /** Returns how often it has dropped a connection, or held back or lost a piece of traffic. */
  public final long disturbances() {
    return disturbances.get();
  }

  public final synchronized void set(State next) {
    deprived.forEach(this::drop); // First, so that no later byte follows the gap.
    deprived.clear();
    state = next;
    if (next == State.CUT) {
      disturbances.addAndGet(sockets.size());
      sockets.forEach(this::drop);
    }
  }

  public final void cut() {
    set(State.CUT);
  }

  public final void mend() {
    set(State.WHOLE);
  }

  @Override
  public final void close() throws IOException {
    listener.close();
    cut();
  }

  private void accept() {
    try {
      while (true) {
        connect(listener.accept());
      }
    } catch (IOException closed) {
      cut();
      threads.shutdown();
    }
  }

  private void connect(Socket client) {
    Socket server = new Socket();
    sockets.add(client);
    sockets.add(server);
    try {
      if (state != State.CUT) {
        server.connect(target);
        Link link = links.get();
        threads.execute(() -> pump(client, server, link::nextRequest, false));
        threads.execute(() -> pump(server, client, link::nextReply, true));
        return;
      }
      disturbances.incrementAndGet();
    } catch (IOException down) {
      // The client learns of it as its connection ends.
    }
    drop(client);
    drop(server);
  }

  private void pump(Socket from, Socket to, Source source, boolean replies) {
    try {
      to.setTcpNoDelay(true);
      DataInputStream in = new DataInputStream(from.getInputStream());
      OutputStream out = to.getOutputStream();
      for (byte[] piece; (piece = source.next(in)) != null; ) {
        waitOutStall();
        if (!(replies && loses(to))) {
          out.write(piece);
        }
      }
    } catch (IOException dropped) {
      // Either end may hang up.
    } finally {
      waitOutStall(); // The end of a connection travels no faster than its bytes.
      drop(from);
      drop(to);
    }
  }

  private void waitOutStall() {
    if (state == State.STALLED) {
      disturbances.incrementAndGet();
    }
    while (state == State.STALLED) {
      Uninterruptibles.sleepUninterruptibly(STALL_POLL);
    }
  }

  private synchronized boolean loses(Socket client) {
    if (state != State.LOSING_REPLIES) {
      return false;
    }
    deprived.add(client);
    disturbances.incrementAndGet();
    return true;
  }

  private void drop(Socket socket) {
    sockets.remove(socket);
    try {
      socket.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Knows no protocol. */
  private static final class Bytes implements Link {
    private final byte[] requests = new byte[16 << 10];
    private final byte[] replies = new byte[64 << 10];

    @Override
    public byte[] nextRequest(DataInputStream in) throws IOException {
      return next(in, requests);
    }

    @Override
    public byte[] nextReply(DataInputStream in) throws IOException {
      return next(in, replies);
    }

    private static byte[] next(DataInputStream in, byte[] buffer) throws IOException {
      int length = in.read(buffer);
      if (length < 0) {
        throw new EOFException();
      }
      return Arrays.copyOf(buffer, length);
    }
  }
}
