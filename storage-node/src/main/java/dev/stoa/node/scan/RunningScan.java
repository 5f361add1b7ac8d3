package dev.stoa.node.scan;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.admission.Capacity;
import dev.stoa.core.error.Failure;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.OidSpan;
import dev.stoa.proto.api.ScanCounters;
import dev.stoa.proto.api.ScanResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** A scan in progress. Thread-safe. */
public final class RunningScan {
  /** After this long a lane goes to the back of the queue, so that long scans share the threads. */
  private static final long SLICE_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  /** Short, since a client resumes an evicted scan where it left off. */
  private static final Duration GRACE = Duration.ofSeconds(1);

  private final Executor threads;
  private final boolean brief;
  private final ScanOutput output;
  private final ReadCounters reads;
  private final Runnable onEnd;

  /** Its place among the open scans. */
  private final Capacity.Claim place;

  /** Whether its results can be large, so that it must wait while the node holds too many. */
  private final boolean bulky;

  private final Runnable resume = this::resume;

  /** Taken by lanes and by the transport's callbacks. The output is called only under it. */
  private final Object lock = new Object();

  @GuardedBy("lock")
  private final List<Lane> parked = new ArrayList<>();

  @GuardedBy("lock")
  private final ScanCounters.Builder counters = ScanCounters.newBuilder();

  @GuardedBy("lock")
  private int unfinishedLanes;

  /** How many more rows could be of use to the client. */
  @GuardedBy("lock")
  private long rowsWanted;

  @GuardedBy("lock")
  private boolean stalled;

  @GuardedBy("lock")
  private boolean ended;

  RunningScan(
      Executor threads,
      Capacity.Claim place,
      boolean brief,
      boolean bulky,
      ScanOutput output,
      ReadCounters reads,
      long rowsWanted,
      Runnable onEnd) {
    this.threads = threads;
    this.place = place;
    this.brief = brief;
    this.bulky = bulky;
    this.output = output;
    this.reads = reads;
    this.rowsWanted = rowsWanted;
    this.onEnd = onEnd;
  }

  /** Adds a lane, which waits for {@link #resume}. */
  void add(Lane lane) {
    synchronized (lock) {
      parked.add(lane);
      unfinishedLanes++;
    }
  }

  /**
   * As {@link #resume}, but a scan that should be brief takes its first slice of time on this
   * thread.
   */
  public void start() {
    List<Lane> own;
    synchronized (lock) {
      own = brief ? List.copyOf(parked) : List.of();
      parked.removeAll(own);
    }
    resume();
    own.forEach(this::run);
  }

  /** Starts the scan, or carries on after the output has become ready. Harmless at any time. */
  public void resume() {
    synchronized (lock) {
      List<Lane> waiting = List.copyOf(parked);
      parked.clear();
      waiting.forEach(this::schedule);
    }
  }

  /** Stops the scan after the step that each lane is in, with no further call to the output. */
  public void cancel() {
    synchronized (lock) {
      end();
    }
  }

  boolean wantsRows() {
    synchronized (lock) {
      return rowsWanted > 0;
    }
  }

  /**
   * Sends batches with no others in between, so that the client can tell when their span is whole.
   */
  void send(List<Batch> batches, @Nullable OidSpan span) {
    List<ScanResponse.Builder> responses = new ArrayList<>();
    for (Batch batch : batches) {
      ScanResponse.Builder response = ScanResponse.newBuilder().setRows(BatchWire.write(batch));
      responses.add(
          span == null
              ? response
              : response.setSpan(span).setContinued(responses.size() < batches.size() - 1));
    }
    synchronized (lock) {
      if (!ended && rowsWanted > 0) {
        rowsWanted -= batches.stream().mapToLong(Batch::rows).sum();
        responses.forEach(output::send);
      }
    }
  }

  private void schedule(Lane lane) {
    try {
      threads.execute(() -> run(lane));
    } catch (RejectedExecutionException e) {
      fail(Failure.causedBy(e, ErrorCode.UNAVAILABLE, "The node is stopping."));
    }
  }

  private void run(Lane lane) {
    try {
      long start = System.nanoTime();
      while (proceedOrPark(lane)) {
        if (!lane.step()) {
          finished(lane);
          return;
        }
        if (System.nanoTime() - start > SLICE_NANOS) {
          lane.rest();
          schedule(lane);
          return;
        }
      }
    } catch (Throwable e) {
      fail(e);
    }
  }

  private boolean proceedOrPark(Lane lane) {
    synchronized (lock) {
      if (ended) {
        return false;
      }
      boolean ready = output.isReady();
      noteStall(!ready);
      if (ready && (!bulky || output.hasRoom(resume))) {
        return true;
      }
      lane.rest();
      parked.add(lane);
      return false;
    }
  }

  @GuardedBy("lock")
  private void noteStall(boolean now) {
    if (now && !stalled) {
      place.stall(
          GRACE,
          () ->
              fail(
                  Failure.busy(
                      "The node has too many open scans, and this one was not being read.")));
    } else if (stalled && !now) {
      place.proceed();
    }
    stalled = now;
  }

  private void finished(Lane lane) {
    synchronized (lock) {
      lane.count(counters);
      if (--unfinishedLanes == 0 && end()) {
        output.complete(
            counters.setPagesRead(reads.pagesRead()).setHdfsBytesRead(reads.bytesRead()).build());
      }
    }
  }

  private void fail(Throwable error) {
    synchronized (lock) {
      if (end()) {
        output.fail(error);
      }
    }
  }

  /** Returns whether this call was the one that ended the scan. */
  @CanIgnoreReturnValue
  @GuardedBy("lock")
  private boolean end() {
    if (ended) {
      return false;
    }
    ended = true;
    parked.clear();
    place.close();
    onEnd.run();
    return true;
  }
}
