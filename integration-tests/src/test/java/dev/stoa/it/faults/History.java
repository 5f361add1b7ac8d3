package dev.stoa.it.faults;

import dev.stoa.core.error.Failure;
import dev.stoa.it.cluster.Checks;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the clients did and were told, and what befell the cluster meanwhile. Thread-safe.
 *
 * <p>Each write has an id, and each row shows the <i>trail</i> of the writes that made it: the one
 * that put it there, then those that were appended. So a read tells exactly which writes it saw.
 */
final class History {
  enum Outcome {
    ACKNOWLEDGED,
    /** Promised to have no effect, now or later. */
    REFUSED,
    /** May take effect at any time after it began, once and wholly, or never. */
    UNKNOWN
  }

  enum Effect {
    /** Starts the trail afresh. */
    PUT,
    /** Extends the trail, and adds one to the row's count. */
    APPEND,
    DELETE
  }

  /** One operation. Times are nanoseconds on the history's clock. */
  record Call(String activity, long start, long end, Outcome outcome, String error) {
    Call(String activity, long start, long end, Outcome outcome) {
      this(activity, start, end, outcome, "");
    }

    boolean acknowledged() {
      return outcome == Outcome.ACKNOWLEDGED;
    }

    @Override
    public String toString() {
      return "%s, %s to %s, %s".formatted(activity, seconds(start), seconds(end), outcome)
          + (error.isEmpty() ? "" : ": " + error);
    }
  }

  record Write(long id, Call call, String table, Map<Long, Effect> effects) {
    @Override
    public String toString() {
      return "write %s (%s)".formatted(id, call);
    }
  }

  record Row(long key, long count, List<Long> trail) {}

  /**
   * Rows as of one moment. A read that broke off has the rows that it got until then.
   *
   * @param call for a read at a snapshot, it starts where the taking of the snapshot did
   * @param keys those that it would have seen, or null for the whole table
   * @param snapshot the same for all reads at one snapshot, or {@link #PRESENT} or {@link #FINAL}
   */
  record Read(Call call, String table, @Nullable Set<Long> keys, List<Row> rows, long snapshot) {
    static final long PRESENT = 0;

    /** The present, once all faults and writers have ended. */
    static final long FINAL = -1;

    @Override
    public String toString() {
      return "read of %s (%s)".formatted(table, call);
    }
  }

  /** A time of trouble, with those of its faults that really took effect. */
  record Episode(long start, long end, List<Fault> faults) {}

  private final long origin = System.nanoTime();
  private final AtomicLong ids = new AtomicLong();
  private final Map<Long, Write> writes = new ConcurrentSkipListMap<>();
  private final Queue<Read> reads = new ConcurrentLinkedQueue<>();
  private final Queue<Call> jobs = new ConcurrentLinkedQueue<>();
  private final Queue<Episode> episodes = new ConcurrentLinkedQueue<>();
  private final Queue<Violation> mishaps = new ConcurrentLinkedQueue<>();

  static String seconds(long nanos) {
    return nanos == Long.MAX_VALUE ? "the end" : String.format(Locale.ROOT, "%.3f s", nanos / 1e9);
  }

  long now() {
    return System.nanoTime() - origin;
  }

  /** Returns a positive id for a write or a snapshot. */
  long newId() {
    return ids.incrementAndGet();
  }

  /** Replaces any earlier record of the same write. */
  void add(Write write) {
    writes.put(write.id(), write);
  }

  void add(Read read) {
    reads.add(read);
  }

  void addJob(Call job) {
    jobs.add(job);
  }

  void add(Episode episode) {
    episodes.add(episode);
  }

  /** Notes something that is wrong whatever else happens. */
  void add(Violation mishap) {
    mishaps.add(mishap);
  }

  boolean isSpoilt() {
    return !mishaps.isEmpty();
  }

  /** Repeats a check until it passes, but not for a run that has failed already. */
  void await(Runnable check) {
    Checks.eventually(
        () -> {
          try {
            check.run();
          } catch (AssertionError | Failure e) {
            if (isSpoilt()) {
              throw new IllegalStateException("Gave up after an earlier breakdown", e);
            }
            throw e;
          }
        });
  }

  List<Write> writes() {
    return List.copyOf(writes.values());
  }

  List<Read> reads() {
    return List.copyOf(reads);
  }

  List<Call> jobs() {
    return List.copyOf(jobs);
  }

  List<Episode> episodes() {
    return List.copyOf(episodes);
  }

  List<Violation> mishaps() {
    return List.copyOf(mishaps);
  }

  Stream<Call> writeCalls() {
    return writes.values().stream().map(Write::call);
  }

  Stream<Call> readCalls() {
    return reads.stream().map(Read::call);
  }

  Stream<Call> calls() {
    return Stream.concat(Stream.concat(writeCalls(), readCalls()), jobs.stream());
  }
}
