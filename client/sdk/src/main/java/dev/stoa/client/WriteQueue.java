package dev.stoa.client;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.client.internal.Change;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The writes of an {@link AsyncWriter}, and the thread that sends them. It sends what has gathered
 * as one all-or-nothing write. If a row is refused it sends each half again, so the outcome is that
 * of sending the writes one by one.
 */
final class WriteQueue {
  private static final long WAITING_BYTES = 32 << 20;
  private static final long GROUP_BYTES = 8 << 20;

  /** What a waiting write costs besides its changes. */
  private static final long ENTRY_BYTES = 512;

  private static final int MAX_SUPPRESSED = 15;
  private static final long LINGER_MILLIS = 200;

  private record Entry(
      List<Change> changes, long readSnapshot, long bytes, CompletableFuture<Void> done) {}

  private final Table table;

  /** Guards the fields below. Nothing is sent, and no future completed, under it. */
  private final Object lock = new Object();

  @GuardedBy("lock")
  private final Deque<Entry> unsent = new ArrayDeque<>();

  @GuardedBy("lock")
  private final List<RuntimeException> unreported = new ArrayList<>();

  @GuardedBy("lock")
  private long addedBytes;

  @GuardedBy("lock")
  private long finishedBytes;

  @GuardedBy("lock")
  private @Nullable Thread sender;

  @GuardedBy("lock")
  private boolean closed;

  WriteQueue(Table table) {
    this.table = table;
  }

  CompletableFuture<Void> add(ChangeList list, long readSnapshot) {
    list.checkSize();
    List<Change> given = list.build();
    List<Change> changes =
        table.withLayout(
            0,
            layout -> {
              List<Change> present = layout.adopt(given, table.opened());
              present.forEach(change -> change.check(layout.handle()));
              return present;
            });
    Entry entry =
        new Entry(changes, readSnapshot, list.bytes() + ENTRY_BYTES, new CompletableFuture<>());
    synchronized (lock) {
      while (!closed && addedBytes - finishedBytes >= WAITING_BYTES && !isSender()) {
        try {
          lock.wait();
        } catch (InterruptedException e) {
          Thread.currentThread().interrupt();
          throw Failure.causedBy(e, ErrorCode.CANCELLED, "The thread was interrupted.");
        }
      }
      if (closed) {
        throw Failure.of(ErrorCode.ABORTED, "The writer is closed. Open another.");
      }
      if (sender == null) {
        Thread started = new Thread(this::sendAll, "stoa-writer");
        started.setDaemon(false); // So that the JVM does not exit with writes unsent.
        started.start();
        sender = started;
      } else if (unsent.isEmpty()) {
        lock.notifyAll();
      }
      unsent.add(entry);
      addedBytes += entry.bytes();
    }
    return entry.done();
  }

  void flush() {
    synchronized (lock) {
      if (isSender()) {
        throw Failure.invalidRequest(
            "An action that depends on a write cannot wait for its writer.");
      }
      for (long target = addedBytes; finishedBytes < target; ) {
        try {
          lock.wait();
        } catch (InterruptedException e) {
          Thread.currentThread().interrupt();
          throw Failure.causedBy(
              e,
              ErrorCode.OUTCOME_UNKNOWN,
              "The thread was interrupted while writes were under way. They go on: flush again for their outcome.");
        }
      }
      if (!unreported.isEmpty()) {
        RuntimeException first = unreported.remove(0);
        unreported.forEach(first::addSuppressed);
        unreported.clear();
        throw first;
      }
    }
  }

  void refuseMore() {
    synchronized (lock) {
      closed = true;
      lock.notifyAll();
    }
  }

  @GuardedBy("lock")
  private boolean isSender() {
    return Thread.currentThread().equals(sender);
  }

  private void sendAll() {
    for (List<Entry> group = nextGroup(); !group.isEmpty(); group = nextGroup()) {
      send(group);
    }
  }

  /** Returns none, and retires the thread, if nothing comes for a while. */
  @SuppressWarnings("WaitNotInLoop") // Waking early only retires the thread sooner.
  private List<Entry> nextGroup() {
    synchronized (lock) {
      if (unsent.isEmpty() && !closed) {
        try {
          lock.wait(LINGER_MILLIS);
        } catch (InterruptedException e) {
          // Only an action on a future can have interrupted this thread, and that cancels no write.
        }
      }
      List<Entry> group = new ArrayList<>();
      long bytes = 0;
      for (Entry next; (next = unsent.peek()) != null; bytes += next.bytes()) {
        if (!group.isEmpty()
            && (bytes + next.bytes() > GROUP_BYTES
                || next.readSnapshot() != 0
                || group.get(0).readSnapshot() != 0)) {
          break;
        }
        group.add(unsent.remove());
      }
      if (group.isEmpty()) {
        sender = null;
      }
      return group;
    }
  }

  private void send(List<Entry> group) {
    RuntimeException failure = attempt(group);
    if (group.size() > 1 && failure instanceof StoaException refusal && mayConcernOneRow(refusal)) {
      send(group.subList(0, group.size() / 2));
      send(group.subList(group.size() / 2, group.size()));
      return;
    }
    long bytes = 0;
    for (Entry entry : group) {
      bytes += entry.bytes();
      if (failure == null) {
        entry.done().complete(null);
      } else {
        entry.done().completeExceptionally(failure);
      }
    }
    synchronized (lock) {
      if (failure != null && unreported.size() <= MAX_SUPPRESSED) {
        unreported.add(failure);
      }
      finishedBytes += bytes;
      lock.notifyAll();
    }
  }

  /** Returns the failure, if there is one. */
  private @Nullable RuntimeException attempt(List<Entry> group) {
    try {
      ChangeList joined = new ChangeList(table);
      group.forEach(entry -> entry.changes().forEach(joined::add));
      table.write(joined.build(), group.get(0).readSnapshot());
      return null;
    } catch (StoaException e) {
      return e;
    } catch (RuntimeException
        | Error e) { // Else those who wait for the writes would wait for ever.
      return new OutcomeUnknownException(
          "The writer failed, and may or may not have written: " + e, e);
    }
  }

  private static boolean mayConcernOneRow(StoaException refusal) {
    return switch (refusal.code()) {
      case DUPLICATE_KEY, ROW_NOT_FOUND, INVALID_VALUE, INVALID_REQUEST, LIMIT_EXCEEDED -> true;
      default -> false;
    };
  }
}
