package dev.stoa.node.appendix;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.cluster.appendix.AppendixStore;
import dev.stoa.cluster.hdfs.GrowingFile;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableOptions;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Makes appended records durable, with group commit. Thread-safe.
 *
 * <p>There is no log thread. The first caller to need a sync does one for everything appended so
 * far, and those who arrive meanwhile wait and share the next. A lone writer thus changes no
 * thread.
 */
public final class AppendixLog {
  /** Stands in a position for the end of a file that is closed. */
  private static final int CLOSED = Integer.MAX_VALUE;

  private final AppendixStore store;
  private final Supplier<TableOptions.Durability> durability;

  /** Guards the queue and the right to flush. No I/O runs under it. */
  private final Object lock = new Object();

  /** The files that are not yet closed. */
  @GuardedBy("lock")
  private final Deque<AppendixFile> files = new ArrayDeque<>();

  @GuardedBy("lock")
  private long appended;

  @GuardedBy("lock")
  private boolean flushing;

  private volatile long durable;
  private volatile @Nullable Failure failure;

  // These two belong to whoever is flushing.
  private @Nullable GrowingFile stream;
  private int written;

  AppendixLog(AppendixStore store, Supplier<TableOptions.Durability> durability) {
    this.store = store;
    this.durability = durability;
  }

  /** Returns the position of all that has been appended, for {@link #awaitDurable}. */
  public long end() {
    synchronized (lock) {
      return appended;
    }
  }

  /** Returns whether the log has failed, after which the tablet must be recovered. */
  public boolean isBroken() {
    return failure != null;
  }

  /** Returns once everything up to a position is durable, or fails with OUTCOME_UNKNOWN. */
  public void awaitDurable(long position) {
    while (durable < position) {
      List<AppendixFile> unclosed;
      long target;
      synchronized (lock) {
        awaitTurn(position);
        if (durable >= position) {
          return;
        }
        Failure known = failure;
        if (known != null) {
          throw known;
        }
        flushing = true;
        unclosed = List.copyOf(files);
        target = appended;
      }
      flush(unclosed, target);
    }
  }

  /** Notes that a file has grown. */
  void grew(AppendixFile file) {
    synchronized (lock) {
      if (!file.equals(files.peekLast())) {
        files.add(file);
      }
      appended = position(file, file.length());
    }
  }

  /** Notes that the last file will not grow again, so that the next sync closes it. */
  void sealed(AppendixFile file) {
    synchronized (lock) {
      appended = position(file, CLOSED);
    }
  }

  /** Ends the log, leaving unknown the fate of what is not yet durable. */
  void fail(Throwable cause) {
    synchronized (lock) {
      awaitTurn(Long.MAX_VALUE);
      breakOff(cause);
    }
  }

  private void flush(List<AppendixFile> unclosed, long target) {
    Throwable error = null;
    try {
      for (AppendixFile file : unclosed) {
        flush(file, (int) Math.min(CLOSED, target - position(file, 0)));
      }
    } catch (RuntimeException | Error e) {
      error = e;
    }
    synchronized (lock) {
      if (error == null) {
        files.removeIf(file -> position(file, CLOSED) <= target);
        durable = target;
      } else {
        breakOff(error);
      }
      flushing = false;
      lock.notifyAll();
    }
  }

  private void flush(AppendixFile file, int end) {
    if (stream == null) {
      stream = store.create(file.sequence(), file.id());
      written = 0;
    }
    int length = Math.min(end, file.length());
    file.bytes().writeTo(stream, written, length);
    written = length;
    if (end == CLOSED) {
      stream.close();
      stream = null;
      file.bytes().closed();
    } else {
      stream.sync(durability.get());
    }
  }

  @GuardedBy("lock")
  private void breakOff(Throwable cause) {
    if (failure == null) {
      failure =
          Failure.causedBy(
              cause,
              ErrorCode.OUTCOME_UNKNOWN,
              "The appendix could not be written, so the write may or may not have applied: %s",
              Calls.toFailure(cause).getMessage());
    }
    if (stream != null) {
      stream.abandon();
      stream = null;
    }
  }

  /** Does not yield to an interrupt: a caller that left now would not know its write's fate. */
  @GuardedBy("lock")
  private void awaitTurn(long position) {
    boolean interrupted = false;
    while (flushing && durable < position) {
      try {
        lock.wait();
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  private static long position(AppendixFile file, int offset) {
    return file.sequence() << Integer.SIZE | offset;
  }
}
