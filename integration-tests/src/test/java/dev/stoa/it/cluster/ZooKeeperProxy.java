package dev.stoa.it.cluster;

import com.google.common.net.HostAndPort;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;
import org.apache.zookeeper.ZooDefs;

/** Stands between a client and ZooKeeper, to lose messages or cut the line. */
public final class ZooKeeperProxy implements AutoCloseable {
  /** What befalls the next transaction. The connection drops with it. */
  public enum Fault {
    LOSE_REQUEST,
    LOSE_REPLY
  }

  private record Plan(Fault fault, Runnable then) {}

  private static final int NO_CALL = Integer.MIN_VALUE;

  private final HostAndPort target;
  private final ServerSocket listener;
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final AtomicReference<Plan> next = new AtomicReference<>();
  private volatile boolean cut;

  ZooKeeperProxy(String target) {
    this.target = HostAndPort.fromString(target);
    try {
      listener = new ServerSocket(0, 0, InetAddress.getLoopbackAddress());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    threads.execute(this::accept);
  }

  String address() {
    return "127.0.0.1:" + listener.getLocalPort();
  }

  /** Arms a fault. {@code then} runs after it, before the client can learn anything. */
  public void failNextTransaction(Fault fault, Runnable then) {
    next.set(new Plan(fault, then));
  }

  void cut() {
    cut = true;
    sockets.forEach(this::drop);
  }

  void mend() {
    cut = false;
  }

  @Override
  public void close() throws IOException {
    listener.close();
    cut();
    threads.shutdown();
  }

  private void accept() {
    try {
      while (true) {
        Socket client = listener.accept();
        sockets.add(client);
        if (cut) {
          drop(client);
          continue;
        }
        Socket server = new Socket(InetAddress.getByName(target.getHost()), target.getPort());
        sockets.add(server);
        Link link = new Link();
        threads.execute(() -> pump(client, server, link::passesRequest));
        threads.execute(() -> pump(server, client, link::passesReply));
      }
    } catch (IOException closed) {
      cut();
    }
  }

  /** Copies frames, each of which starts with its length. The first is the handshake. */
  private void pump(Socket from, Socket to, Predicate<ByteBuffer> passes) {
    try {
      to.setTcpNoDelay(true);
      DataInputStream in = new DataInputStream(from.getInputStream());
      OutputStream out = to.getOutputStream();
      for (boolean handshake = true; ; handshake = false) {
        byte[] frame = new byte[in.readInt()];
        in.readFully(frame);
        if (!handshake && !passes.test(ByteBuffer.wrap(frame))) {
          return;
        }
        out.write(ByteBuffer.allocate(4 + frame.length).putInt(frame.length).put(frame).array());
      }
    } catch (IOException dropped) {
      // Either end may hang up.
    } finally {
      drop(from);
      drop(to);
    }
  }

  private void drop(Socket socket) {
    sockets.remove(socket);
    try {
      socket.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** One connection. A request starts with its number and type, and a reply with that number. */
  private final class Link {
    private volatile int doomedCall = NO_CALL;
    private volatile Runnable then;

    boolean passesRequest(ByteBuffer frame) {
      Plan plan = frame.getInt(4) == ZooDefs.OpCode.multi ? next.getAndSet(null) : null;
      if (plan == null) {
        return true;
      }
      if (plan.fault() == Fault.LOSE_REQUEST) {
        plan.then().run();
        return false;
      }
      then = plan.then();
      doomedCall = frame.getInt(0);
      return true;
    }

    boolean passesReply(ByteBuffer frame) {
      if (frame.getInt(0) != doomedCall) {
        return true;
      }
      then.run();
      return false;
    }
  }
}
