package dev.stoa.hadoop;

import dev.stoa.cli.ClientOptions;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.io.IOException;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.mapreduce.Counters;
import org.apache.hadoop.mapreduce.Job;

/** Sets up and runs the ready jobs, none of which has reducers. */
final class MapJobs {
  private MapJobs() {}

  static Job create(Configuration settings, ClientOptions options, String name) throws IOException {
    Job job = Job.getInstance(settings, "stoa " + name);
    job.getConfiguration().set(Settings.ADDRESS, options.address());
    JobIdentity.store(job.getCredentials(), options.identity());
    job.setJarByClass(MapJobs.class);
    job.setNumReduceTasks(0);
    return job;
  }

  /**
   * Reads a counter of a job that has ended. A cluster may have forgotten them, which must not pass
   * for zero.
   */
  static long count(Job job, Enum<?> counter) throws IOException {
    Counters counters = job.getCounters();
    if (counters == null || counters.countCounters() == 0) {
      throw Failure.of(
          ErrorCode.UNAVAILABLE,
          "Job %s succeeded, but its counters are gone. Is the history server running?",
          job.getJobID());
    }
    return counters.findCounter(counter).getValue();
  }

  /** Returns once the job has succeeded. Hadoop logs its progress. */
  static void run(Job job) throws IOException {
    try {
      if (!job.waitForCompletion(true)) {
        throw Failure.of(
            ErrorCode.ABORTED,
            "Job %s failed. Its tasks' logs have the details. %s",
            job.getJobID(),
            job.getStatus().getFailureInfo().lines().findFirst().orElse(""));
      }
    } catch (IOException e) {
      if (e.getCause() instanceof Failure failure) {
        throw failure;
      }
      throw e;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Failure.causedBy(e, ErrorCode.CANCELLED, "The job was interrupted.");
    } catch (ClassNotFoundException e) {
      throw new IOException(e);
    }
  }
}
