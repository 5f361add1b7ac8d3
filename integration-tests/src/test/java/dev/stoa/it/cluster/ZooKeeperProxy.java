package dev.stoa.it.cluster;

import com.google.common.net.HostAndPort;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.zookeeper.ZooDefs;
import org.jspecify.annotations.Nullable;

/** Stands between a client and ZooKeeper, and can also lose one chosen message. */
public final class ZooKeeperProxy extends Proxy {
  /** What befalls the next transaction. The connection drops with it. */
  public enum Fault {
    LOSE_REQUEST,
    LOSE_REPLY
  }

  private record Plan(Fault fault, Runnable then) {}

  private final AtomicReference<Plan> next;

  public ZooKeeperProxy(String target) {
    this(HostAndPort.fromString(target), new AtomicReference<>());
  }

  private ZooKeeperProxy(HostAndPort target, AtomicReference<Plan> next) {
    super("127.0.0.1", port -> target, () -> new Frames(next));
    this.next = next;
  }

  /** Arms a fault. {@code then} runs after it, before the client can learn anything. */
  public void failNextTransaction(Fault fault, Runnable then) {
    next.set(new Plan(fault, then));
  }

  /**
   * One connection. Each frame starts with its length. After the handshake, a request goes on with
   * its number and type, and a reply with that number.
   */
  private static final class Frames implements Link {
    private static final int NO_CALL = Integer.MIN_VALUE;
    private static final int NUMBER = 4;
    private static final int TYPE = 8;

    private final AtomicReference<Plan> next;
    private volatile boolean greeted;
    private volatile int doomedCall = NO_CALL;
    private volatile Runnable then;

    Frames(AtomicReference<Plan> next) {
      this.next = next;
    }

    @Override
    public byte @Nullable [] nextRequest(DataInputStream in) throws IOException {
      byte[] frame = read(in);
      Plan plan =
          greeted && ByteBuffer.wrap(frame).getInt(TYPE) == ZooDefs.OpCode.multi
              ? next.getAndSet(null)
              : null;
      greeted = true;
      if (plan != null && plan.fault() == Fault.LOSE_REQUEST) {
        plan.then().run();
        return null;
      }
      if (plan != null) {
        then = plan.then();
        doomedCall = ByteBuffer.wrap(frame).getInt(NUMBER);
      }
      return frame;
    }

    @Override
    public byte @Nullable [] nextReply(DataInputStream in) throws IOException {
      byte[] frame = read(in);
      if (ByteBuffer.wrap(frame).getInt(NUMBER) != doomedCall) {
        return frame;
      }
      then.run();
      return null;
    }

    private static byte[] read(DataInputStream in) throws IOException {
      int length = in.readInt();
      byte[] frame = ByteBuffer.allocate(Integer.BYTES + length).putInt(length).array();
      in.readFully(frame, Integer.BYTES, length);
      return frame;
    }
  }
}
