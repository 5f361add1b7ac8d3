package dev.stoa.cluster.http;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * How much longer the thread of one request may wait for its client. Waiting uses it up, and each
 * byte of a body wins some back, so that a trickle runs out too.
 *
 * <p>The JDK's server has no such limit that spares a large upload. Its threads block on channels,
 * which an interrupt closes.
 */
final class Patience {
  /** A client must keep up 4 KiB a second. */
  private static final long NANOS_PER_BYTE = TimeUnit.SECONDS.toNanos(1) / 4096;

  private static final int WRITE_BYTES = 8192;

  /** Something that may wait for the client. */
  interface Wait {
    void run() throws IOException;
  }

  private final Thread thread = Thread.currentThread();
  private final ScheduledExecutorService timer;
  private final long mostNanos;

  @GuardedBy("this")
  private long leftNanos;

  @GuardedBy("this")
  private long sinceNanos;

  @GuardedBy("this")
  private @Nullable Future<?> alarm;

  Patience(ScheduledExecutorService timer, Duration most) {
    this.timer = timer;
    this.mostNanos = most.toNanos();
    this.leftNanos = mostNanos;
  }

  synchronized void beginWait() {
    sinceNanos = System.nanoTime();
    alarm = timer.schedule(this::ring, leftNanos, TimeUnit.NANOSECONDS);
  }

  /** Returns false if the patience has run out. No interrupt comes afterwards. */
  synchronized boolean endWait(int bytes) {
    if (alarm != null) {
      alarm.cancel(false);
      alarm = null;
      leftNanos -= System.nanoTime() - sinceNanos;
    }
    if (leftNanos <= 0) {
      return false;
    }
    leftNanos = Math.min(mostNanos, leftNanos + bytes * NANOS_PER_BYTE);
    return true;
  }

  void await(int bytes, Wait wait) throws IOException {
    beginWait();
    try {
      wait.run();
    } finally {
      requireSome(bytes);
    }
  }

  /** Ends a wait, and fails if it was too long. */
  void requireSome(int bytes) throws SocketTimeoutException {
    if (!endWait(bytes)) {
      throw new SocketTimeoutException("The client is too slow");
    }
  }

  InputStream limit(InputStream in) {
    return new InputStream() {
      @Override
      public int read() throws IOException {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : one[0] & 0xFF;
      }

      @Override
      public int read(byte[] target, int offset, int length) throws IOException {
        int count = 0;
        beginWait();
        try {
          count = in.read(target, offset, length);
          return count;
        } finally {
          requireSome(Math.max(0, count));
        }
      }
    };
  }

  OutputStream limit(OutputStream out) {
    return new OutputStream() {
      @Override
      public void write(int value) throws IOException {
        await(1, () -> out.write(value));
      }

      @Override
      public void write(byte[] bytes, int offset, int length) throws IOException {
        for (int done = 0; done < length; done += WRITE_BYTES) {
          int from = offset + done;
          int count = Math.min(WRITE_BYTES, length - done);
          await(count, () -> out.write(bytes, from, count));
        }
      }

      @Override
      public void flush() throws IOException {
        await(0, out::flush);
      }

      @Override
      public void close() throws IOException {
        await(0, out::close);
      }
    };
  }

  private synchronized void ring() {
    if (alarm != null && System.nanoTime() - sinceNanos >= leftNanos) {
      thread.interrupt();
    }
  }
}
