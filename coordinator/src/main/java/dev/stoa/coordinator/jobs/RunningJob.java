package dev.stoa.coordinator.jobs;

import com.google.common.base.Preconditions;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.coordinator.catalog.Catalog;
import dev.stoa.coordinator.catalog.CatalogChange;
import dev.stoa.coordinator.catalog.TableRules;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.format.JobEntry;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TableLock;
import dev.stoa.proto.format.TabletEntry;
import io.grpc.Context;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One job under one leader. Thread-safe. */
public final class RunningJob {
  private static final Logger log = LoggerFactory.getLogger(RunningJob.class);
  private static final Duration END_RETRY_PAUSE = Duration.ofSeconds(1);

  private final Catalog catalog;
  private final Fence fence;
  private final JobEntry begun;
  private final Context.CancellableContext context = Context.ROOT.withCancellation();
  private final CountDownLatch cancelled = new CountDownLatch(1);
  private final CompletableFuture<Job> outcome = new CompletableFuture<>();
  private final AtomicReference<Job> progress;

  /** Set once the end has been committed. */
  private volatile @Nullable Job ended;

  private volatile Map<Long, Long> keptSnapshots;

  RunningJob(Catalog catalog, Fence fence, JobEntry entry) {
    this.catalog = catalog;
    this.fence = fence;
    this.begun = entry;
    this.keptSnapshots = entry.getKeptSnapshotsMap();
    this.progress = new AtomicReference<>(entry.getJob());
  }

  public long id() {
    return begun.getJob().getId();
  }

  public boolean isAutomatic() {
    return begun.getJob().getAutomatic();
  }

  /** Returns what a client asked for; the default instance if the job is automatic. */
  public StartJobRequest request() {
    return begun.getRequest();
  }

  public long tableId() {
    return begun.getTableId();
  }

  /** Returns the job's table as it is now. */
  public TableEntry table() {
    return catalog.state().find(tableId()).orElseThrow(TableRules::purged);
  }

  public List<Long> tabletIds() {
    return table().getTabletsList().stream().map(TabletEntry::getId).toList();
  }

  /** Returns the job as it ended. Fails if the leader's term ended first. */
  public CompletableFuture<Job> outcome() {
    return outcome;
  }

  public Job progress() {
    return Objects.requireNonNull(progress.get());
  }

  /** Changes what clients see. The job's next commit makes it durable. */
  public void report(UnaryOperator<Job.Builder> change) {
    progress.updateAndGet(job -> change.apply(job.toBuilder()).build());
  }

  public void checkNotCancelled() {
    if (Context.current().isCancelled() || context.isCancelled() || fence.isBroken()) {
      throw Failure.of(ErrorCode.CANCELLED, "The job was cancelled.");
    }
  }

  /** Sleeps, and fails as soon as the job is cancelled. */
  public void pause(Duration duration) {
    var unused = Uninterruptibles.awaitUninterruptibly(cancelled, duration);
    checkNotCancelled();
  }

  /** Commits some of the work, and with it the progress. */
  public void commit(Consumer<CatalogChange> work) {
    catalog.change(
        change -> {
          checkNotCancelled();
          work.accept(change);
          record(change, progress());
        });
  }

  /** Returns, by table id, the snapshots that are kept for this job, also by an earlier leader. */
  public Map<Long, Long> keptSnapshots() {
    return keptSnapshots;
  }

  /**
   * Replaces the snapshots, by table id, that the garbage collector spares until the job ends, even
   * if their tables are dropped. They are chosen within a commit, and must not have been collected
   * by then. An automatic job cannot keep any.
   */
  public void keep(Function<CatalogChange, Map<Long, Long>> choice) {
    Preconditions.checkState(!isAutomatic(), "An automatic job is not in the catalog");
    commit(change -> keptSnapshots = Map.copyOf(choice.apply(change)));
  }

  /** Commits the last of the work, and with it the job's end. */
  public void finish(Consumer<CatalogChange> work) {
    end(
        Job.State.DONE,
        change -> {
          checkNotCancelled();
          work.accept(change);
        });
  }

  /** Returns whether the job must stop if a table is dropped. An evolution keeps all its inputs. */
  boolean needs(long tableId) {
    return ended == null
        && (tableId() == tableId || (request().hasEvolve() && keptSnapshots.containsKey(tableId)));
  }

  /** Locks the table until the job ends. The caller has the locks of all its tablets. */
  void lockTable(boolean reads) {
    if (table().getLock().getJob() != id()) {
      commit(
          change ->
              change.table(tableId()).setLock(TableLock.newBuilder().setJob(id()).setReads(reads)));
    }
  }

  void cancel(String reason) {
    context.cancel(Failure.of(ErrorCode.CANCELLED, "%s", reason));
    cancelled.countDown();
  }

  /**
   * Does the work and commits the end. Returns the ended job, or nothing if the term ends first.
   */
  Optional<Job> runToEnd(Consumer<RunningJob> work) {
    Job.State state = attempt(work);
    while (ended == null && !fence.isBroken()) {
      try {
        end(state, change -> {});
      } catch (Failure e) { // A table must not stay locked, so this lasts as long as the term.
        log.debug("Cannot yet commit the end of job {}", id(), e);
        Uninterruptibles.sleepUninterruptibly(END_RETRY_PAUSE);
      }
    }
    return Optional.ofNullable(ended);
  }

  private Job.State attempt(Consumer<RunningJob> work) {
    try {
      context.run(() -> work.accept(this));
      return Job.State.DONE;
    } catch (RuntimeException | Error e) {
      Failure failure = Calls.toFailure(e);
      Throwable cancellation = context.cancellationCause();
      if (cancellation != null) {
        report(job -> job.setDetail(Calls.toFailure(cancellation).getMessage()));
        return Job.State.CANCELLED;
      }
      report(job -> job.setDetail(failure.getMessage()).setError(failure.detail()));
      return Job.State.FAILED;
    }
  }

  private void end(Job.State state, Consumer<CatalogChange> work) {
    Job.Builder last = Job.newBuilder();
    catalog.change(
        change -> {
          work.accept(change);
          if (change
              .state()
              .find(tableId())
              .filter(table -> table.getLock().getJob() == id())
              .isPresent()) {
            change.table(tableId()).clearLock();
          }
          record(
              change, last.mergeFrom(progress()).setState(state).setEnded(change.optime()).build());
        });
    ended = last.build();
  }

  private void record(CatalogChange change, Job job) {
    if (!isAutomatic()) {
      change.putJob(
          begun.toBuilder()
              .setJob(job)
              .clearKeptSnapshots()
              .putAllKeptSnapshots(job.getEnded() == 0 ? keptSnapshots : Map.of())
              .build());
    }
  }
}
