package dev.stoa.hadoop;

import com.google.common.util.concurrent.Uninterruptibles;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.SnapshotLease;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.hadoop.mapreduce.Job;
import org.apache.hadoop.mapreduce.JobContext;
import org.apache.hadoop.util.ShutdownHookManager;

/**
 * Keeps a job's snapshot from the process that submits it, and gives it up when the job has ended.
 * If that process leaves sooner, the tasks go on renewing the lease, and it runs out after the last
 * of them.
 */
final class SubmitterLease implements Runnable {
  private static final Duration POLL = Duration.ofSeconds(2);

  /** Some frameworks ask for splits with a job that they never submit. */
  private static final Duration SUBMISSION_PATIENCE = Duration.ofMinutes(10);

  /** Before Hadoop closes its file systems. */
  private static final int EXIT_PRIORITY = 50;

  private final Job job;
  private final Connection connection;
  private final SnapshotLease lease;
  private final AtomicBoolean wanted;
  private final Runnable onExit = this::releaseIfEnded;

  private SubmitterLease(
      Job job, Connection connection, SnapshotLease lease, AtomicBoolean wanted) {
    this.job = job;
    this.connection = connection;
    this.lease = lease;
    this.wanted = wanted;
  }

  /** Returns once the snapshot is safe. */
  static void begin(JobContext context, TableSplit.Work work) {
    Connection connection = JobIdentity.connect(context);
    SnapshotLease lease =
        new SnapshotLease(connection, work.leaseId(), work.slice().tableId(), work.lease());
    AtomicBoolean wanted = new AtomicBoolean(true);
    boolean watched = false;
    try {
      lease.keep(work.slice().snapshot(), wanted::get);
      if (context instanceof Job job) {
        Thread watcher =
            new Thread(new SubmitterLease(job, connection, lease, wanted), "stoa-snapshot");
        watcher.setDaemon(true);
        watcher.start();
        watched = true;
      }
    } finally {
      if (!watched) {
        connection.close();
      }
    }
  }

  @Override
  public void run() {
    ShutdownHookManager.get().addShutdownHook(onExit, EXIT_PRIORITY);
    long deadline = System.nanoTime() + SUBMISSION_PATIENCE.toNanos();
    try (connection) {
      while (wanted.get() && (releaseIfEnded() || System.nanoTime() - deadline < 0)) {
        Uninterruptibles.sleepUninterruptibly(POLL);
      }
    }
    if (!ShutdownHookManager.get().isShutdownInProgress()) {
      ShutdownHookManager.get().removeShutdownHook(onExit);
    }
  }

  /** Returns whether the job has been submitted. */
  @CanIgnoreReturnValue
  private synchronized boolean releaseIfEnded() {
    try {
      if (wanted.get() && job.isComplete()) {
        wanted.set(false);
        lease.renew();
      }
      return true;
    } catch (IOException unanswered) {
      return true;
    } catch (IllegalStateException unsubmitted) {
      return false;
    }
  }
}
