package dev.stoa.node.appendix;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.cluster.appendix.AppendixStore;
import dev.stoa.cluster.hdfs.GrowingFile;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileEnvelope;
import dev.stoa.core.file.FileKind;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.format.FileId;
import java.time.Duration;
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

  /** How long the failure to begin a file answers for further attempts. */
  private static final Duration BETWEEN_ATTEMPTS = Duration.ofMillis(500);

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

  // These belong to whoever is flushing.

  private volatile @Nullable GrowingFile stream;
  private int written;
  private @Nullable Failure refusal;
  private long refusedNanos;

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

  /** Returns whether the open file has fewer copies than it began with. */
  public boolean hasLostCopy() {
    GrowingFile open = stream;
    return open != null && open.hasLostCopy();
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

  /**
   * Creates the file that follows a position and stores its header, unless a record has come first.
   * A failure here leaves the log whole and no write in doubt.
   */
  void begin(long after, long sequence, FileId id) {
    try {
      awaitDurable(after);
    } catch (Failure e) {
      throw broken(e);
    }
    synchronized (lock) {
      awaitTurn(Long.MAX_VALUE);
      Failure known = failure;
      if (known != null) {
        throw broken(known);
      }
      if (appended != after || stream != null) {
        return;
      }
      flushing = true;
    }
    try {
      create(sequence, id);
    } finally {
      synchronized (lock) {
        flushing = false;
        lock.notifyAll();
      }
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

  /** A full HDFS creates the file, and refuses only its first bytes. */
  private void create(long sequence, FileId id) {
    if (refusal != null && System.nanoTime() - refusedNanos < BETWEEN_ATTEMPTS.toNanos()) {
      throw refusal;
    }
    GrowingFile created = null;
    try {
      created = store.create(sequence, id);
      byte[] header = FileEnvelope.header(FileKind.APPENDIX, id);
      created.write(header, 0, header.length);
      created.sync(TableOptions.Durability.HFLUSH);
      written = header.length;
      stream = created;
    } catch (Failure e) {
      if (created != null) {
        created.abandon();
      }
      refusal = e;
      refusedNanos = System.nanoTime();
      throw e;
    }
  }

  private static Failure broken(Failure cause) {
    return Failure.causedBy(
        cause, ErrorCode.UNAVAILABLE, "The tablet is recovering. %s", cause.getMessage());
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
    GrowingFile open = stream;
    if (open == null) {
      open = store.create(file.sequence(), file.id());
      stream = open;
      written = 0;
    }
    int length = Math.min(end, file.length());
    file.bytes().writeTo(open, written, length);
    written = length;
    if (end == CLOSED) {
      open.close();
      stream = null;
      file.bytes().closed();
    } else {
      open.sync(durability.get());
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
    GrowingFile open = stream;
    if (open != null) {
      open.abandon();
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
