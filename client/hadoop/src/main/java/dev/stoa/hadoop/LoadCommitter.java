package dev.stoa.hadoop;

import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Load;
import dev.stoa.proto.api.LoadPart;
import java.io.IOException;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.mapreduce.JobContext;
import org.apache.hadoop.mapreduce.JobStatus;
import org.apache.hadoop.mapreduce.OutputCommitter;
import org.apache.hadoop.mapreduce.TaskAttemptContext;
import org.jspecify.annotations.Nullable;

/**
 * Makes a job one load. The job's master begins it, renews its lease and commits it with one
 * attempt's parts for each task. If the master dies, the lease lapses. The commit is not
 * repeatable, since a second master would have another load.
 */
final class LoadCommitter extends OutputCommitter {
  private record Open(Connection connection, Load load) {}

  private volatile @Nullable Open open;

  @Override
  public void setupJob(JobContext job) throws IOException {
    Configuration settings = job.getConfiguration();
    Connection connection = Settings.checked(() -> JobIdentity.connect(job));
    try {
      Load load =
          Settings.checked(
              () ->
                  connection.beginLoad(
                      connection.table(Settings.require(settings, Settings.OUTPUT_TABLE)),
                      StoaOutputFormat.mode(settings),
                      null));
      open = new Open(connection, load);
      new Staging(job).invite(load.invitation());
    } catch (IOException e) {
      end();
      connection.close();
      throw e;
    }
  }

  @Override
  public void commitJob(JobContext job) throws IOException {
    Open begun = open;
    if (begun == null) {
      throw new IOException("The job's load has ended, or was begun by another committer.");
    }
    Staging staging = new Staging(job);
    try {
      List<LoadPart> parts = staging.winningParts();
      Settings.checked(() -> begun.load().commit(parts));
    } finally {
      end();
    }
    try {
      staging.delete();
    } catch (IOException harmless) {
      // The rows are in, so the job must not fail.
    }
  }

  /**
   * The coordinator refuses to abort a load that has committed, so nothing is lost if the answer
   * was.
   */
  @Override
  public void abortJob(JobContext job, JobStatus.State state) throws IOException {
    end();
    new Staging(job).delete();
  }

  @Override
  public void setupTask(TaskAttemptContext task) {}

  @Override
  public boolean needsTaskCommit(TaskAttemptContext task) throws IOException {
    return new Staging(task).hasRecord(task.getTaskAttemptID());
  }

  @Override
  public void commitTask(TaskAttemptContext task) throws IOException {
    new Staging(task).promote(task.getTaskAttemptID());
  }

  @Override
  public void abortTask(TaskAttemptContext task) throws IOException {
    new Staging(task).discard(task.getTaskAttemptID());
  }

  private synchronized void end() {
    Open begun = open;
    open = null;
    if (begun != null) {
      begun.load().close();
      begun.connection().close();
    }
  }
}
