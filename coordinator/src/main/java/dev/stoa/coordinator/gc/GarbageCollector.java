package dev.stoa.coordinator.gc;

import com.google.common.util.concurrent.Uninterruptibles;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.coordinator.catalog.CatalogChange;
import dev.stoa.coordinator.jobs.JobKind;
import dev.stoa.coordinator.jobs.Jobs;
import dev.stoa.coordinator.jobs.RunningJob;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import java.time.Duration;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Semaphore;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** The job that deletes unreachable files, in the steps that the package describes. */
public final class GarbageCollector implements JobKind {
  private static final List<FileKind> COLLECTED =
      List.of(
          FileKind.BLOCK, FileKind.MANIFEST, FileKind.APPENDIX, FileKind.CATALOG, FileKind.DRAFT);
  private static final Subject SUBJECT = Subject.ofCluster(Job.Kind.COLLECT_GARBAGE);
  private static final Duration TURN_POLL = Duration.ofMillis(100);

  private final HdfsFileStore files;
  private final Retention retention;
  private final Roots.Reader roots;
  private final Jobs jobs;
  private final Duration interval;

  /** What the segments of all live nodes may take together. */
  private final LongSupplier segmentBytes;

  /** One collection must not delete the manifests that another is following. */
  private final Semaphore turn = new Semaphore(1, true);

  @GuardedBy("this")
  private @Nullable RunningJob automatic;

  private volatile long lastEndNanos = System.nanoTime();

  public GarbageCollector(
      HdfsFileStore files,
      Retention retention,
      Roots.Reader roots,
      Jobs jobs,
      Duration interval,
      LongSupplier segmentBytes) {
    this.segmentBytes = segmentBytes;
    this.files = files;
    this.retention = retention;
    this.roots = roots;
    this.jobs = jobs;
    this.interval = interval;
  }

  /** Starts an automatic collection if none has ended within the interval. */
  public synchronized void startIfDue() {
    if ((automatic == null || automatic.outcome().isDone())
        && System.nanoTime() - lastEndNanos > interval.toNanos()) {
      automatic = jobs.startAutomatic(SUBJECT, this::run);
    }
  }

  @Override
  public Subject accept(StartJobRequest request, CatalogChange start) {
    return SUBJECT;
  }

  @Override
  public void run(RunningJob job) {
    while (!Uninterruptibles.tryAcquireUninterruptibly(turn, TURN_POLL)) {
      job.checkNotCancelled();
    }
    try {
      sweep(job, mark(job));
    } finally {
      lastEndNanos = System.nanoTime();
      turn.release();
    }
  }

  private Map<FileKind, Listing> mark(RunningJob job) {
    job.report(progress -> progress.setDetail("Finding the files in use."));
    Map<Long, Long> oldestSnapshots = retention.advance(job);
    Map<FileKind, Listing> listings = new EnumMap<>(FileKind.class);
    for (FileKind kind : COLLECTED) {
      job.checkNotCancelled();
      listings.put(kind, new Listing(visitor -> files.list(kind, visitor)));
    }
    listings.put(FileKind.SEGMENTS, new Listing(visitor -> files.list(FileKind.SEGMENTS, visitor)));
    new Marker(listings, id -> readManifest(job, id))
        .mark(roots.read(() -> retention.lowerToPins(job, oldestSnapshots)));
    Objects.requireNonNull(listings.get(FileKind.SEGMENTS))
        .keepOnlyLatest(segmentBytes.getAsLong());
    return listings;
  }

  private Manifest readManifest(RunningJob job, FileId id) {
    job.checkNotCancelled();
    try {
      return files.readMetadata(FileKind.MANIFEST, id, Manifest.parser());
    } catch (Failure e) {
      throw Failure.causedBy(e, e.code(), "Nothing was deleted. %s", e.getMessage());
    } finally {
      files.forget(FileKind.MANIFEST, id);
    }
  }

  private void sweep(RunningJob job, Map<FileKind, Listing> listings) {
    long garbage = listings.values().stream().mapToLong(Listing::garbageCount).sum();
    job.report(progress -> progress.setSteps(garbage).setStepsDone(0).setDetail("Deleting files."));
    listings.forEach(
        (kind, listing) -> listing.forEachGarbage((id, length) -> delete(job, kind, id, length)));
    job.report(
        progress ->
            progress.setDetail(
                garbage == 1 ? "Deleted 1 file." : "Deleted " + garbage + " files."));
  }

  private void delete(RunningJob job, FileKind kind, FileId id, long length) {
    job.checkNotCancelled();
    long freed = files.delete(kind, id) ? length : 0;
    job.report(
        progress ->
            progress
                .setStepsDone(progress.getStepsDone() + 1)
                .setBytesDeleted(progress.getBytesDeleted() + freed));
  }
}
