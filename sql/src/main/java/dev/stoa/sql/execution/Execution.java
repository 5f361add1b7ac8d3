package dev.stoa.sql.execution;

import com.google.common.base.Suppliers;
import dev.stoa.core.admission.Capacity;
import dev.stoa.core.error.Failure;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchStream;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Job;
import dev.stoa.sql.catalog.Table;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What one statement holds while it runs: its snapshot, its scans and its memory. Any thread may
 * cancel it; all else belongs to the thread that runs the statement.
 */
public final class Execution implements AutoCloseable {
  private final MemoryPool memory;
  private final Capacity.Claim claim;
  private final Queue<BatchStream> scans = new ConcurrentLinkedQueue<>();
  private final IdentityHashMap<Step, Supplier<String>> reports = new IdentityHashMap<>();
  private final IdentityHashMap<Step, Supplier<List<Batch>>> shared = new IdentityHashMap<>();
  private volatile boolean cancelled;
  private Consumer<Job> progress = job -> {};
  private long snapshot = Table.NOW;
  private long heldBytes;
  private @Nullable String statement;
  private long rows;

  public Execution(MemoryPool memory) {
    this.memory = memory;
    this.claim = memory.total().claim();
  }

  /** Returns its claim on the memory of all statements. */
  public Capacity.Claim claim() {
    return claim;
  }

  /** Notes the text of the statement that it is about to run. */
  public void begin(String text) {
    statement = text;
  }

  /** Returns that text, or nothing if a statement was only looked at. */
  public Optional<String> statement() {
    return Optional.ofNullable(statement);
  }

  /** Counts rows that the statement has given or changed. */
  public void countRows(long more) {
    rows += more;
  }

  public long rows() {
    return rows;
  }

  /** Makes all reads of the present use this snapshot. */
  public void readAt(long time) {
    snapshot = time;
  }

  /** Makes a step run only once, so that all who open it read the same rows. */
  public void share(Step step) {
    shared.put(
        step,
        Suppliers.memoize(
            () -> {
              HeldRows held = new HeldRows(this, "rows that are read twice");
              held.readAll(step.open(this, List.of()));
              return held.batches();
            }));
  }

  /** Call it while no step runs. What it returns ends all later steps, and frees what they hold. */
  public Runnable checkpoint() {
    long keptBytes = heldBytes;
    return () -> {
      closeScans();
      shared.clear();
      reports.clear();
      release(heldBytes - keptBytes);
    };
  }

  /** Starts a step. */
  public Cursor open(Step step) {
    return open(step, List.of());
  }

  Cursor open(Step step, List<WantedKeys> wanted) {
    Supplier<List<Batch>> rows = shared.get(step);
    return rows == null ? step.open(this, wanted) : Cursor.of(rows.get());
  }

  /** Counts memory against the budget until it is released or the statement ends. */
  public void reserve(long bytes, String purpose) {
    memory.checkBudget(heldBytes + bytes, purpose);
    claim.take(bytes);
    heldBytes += bytes;
  }

  void release(long bytes) {
    heldBytes -= bytes;
    claim.add(-bytes);
  }

  long budgetBytes() {
    return memory.statementBytes();
  }

  long snapshotOf(Read read) {
    return read.asOf() == Table.NOW ? snapshot : read.asOf();
  }

  Table.RunningScan scan(Scan step, ScanSpec spec) {
    Table.RunningScan scan = step.table().scan(spec, snapshotOf(step));
    scans.add(scan.rows());
    if (cancelled) { // The canceller may have missed this scan.
      cancel();
    }
    return scan;
  }

  /** Gives EXPLAIN ANALYZE something to say of a step. */
  void report(Step step, Supplier<String> line) {
    reports.put(step, line);
  }

  Optional<String> report(Step step) {
    return Optional.ofNullable(reports.get(step)).map(Supplier::get);
  }

  /** Names who hears of the statement's job. It comes before the statement runs. */
  public void reportProgressTo(Consumer<Job> listener) {
    progress = listener;
  }

  /** Passes on the state of the statement's job, unless the statement is cancelled. */
  public void follow(Job job) {
    checkNotCancelled();
    progress.accept(job);
  }

  public void checkNotCancelled() {
    if (cancelled) {
      throw Failure.of(ErrorCode.CANCELLED, "The statement was cancelled.");
    }
  }

  /** Stops the scans, and makes the statement fail soon. */
  public void cancel() {
    cancelled = true;
    closeScans();
  }

  private void closeScans() {
    for (BatchStream scan = scans.poll(); scan != null; scan = scans.poll()) {
      scan.close();
    }
  }

  @Override
  public void close() {
    cancel();
    release(heldBytes);
  }
}
