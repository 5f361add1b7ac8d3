package dev.stoa.hadoop;

import com.google.protobuf.Message;
import dev.stoa.proto.api.BeginLoadResponse;
import dev.stoa.proto.api.CommitLoadRequest;
import dev.stoa.proto.api.LoadPart;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.mapreduce.JobContext;
import org.apache.hadoop.mapreduce.MRJobConfig;
import org.apache.hadoop.mapreduce.TaskAttemptID;

/**
 * The files by which a job's committer and its tasks tell each other of one load. Each attempt of
 * the job has a load and a folder of its own, within the job's folder, which Hadoop deletes.
 */
final class Staging {
  private final FileSystem files;
  private final Path folder;

  Staging(JobContext job) throws IOException {
    Configuration settings = job.getConfiguration();
    String own = settings.get(MRJobConfig.MAPREDUCE_JOB_DIR);
    String name =
        ".stoa-" + job.getJobID() + "-" + settings.getInt(MRJobConfig.APPLICATION_ATTEMPT_ID, 0);
    this.folder =
        new Path(own == null ? FileSystem.get(settings).getHomeDirectory() : new Path(own), name);
    this.files = folder.getFileSystem(settings);
  }

  void invite(BeginLoadResponse load) throws IOException {
    delete();
    if (!files.mkdirs(winners())) {
      throw new IOException("Cannot create " + winners() + ".");
    }
    write(new Path(folder, "load"), load);
  }

  BeginLoadResponse invitation() throws IOException {
    try (InputStream in = files.open(new Path(folder, "load"))) {
      return BeginLoadResponse.parseFrom(in);
    } catch (FileNotFoundException e) {
      throw new IOException(
          "The job has no open load. It has ended, or StoaOutputFormat is not its output format.",
          e);
    }
  }

  void record(TaskAttemptID attempt, List<LoadPart> parts) throws IOException {
    write(receipts(attempt), CommitLoadRequest.newBuilder().addAllParts(parts).build());
  }

  boolean hasRecord(TaskAttemptID attempt) throws IOException {
    return files.exists(receipts(attempt));
  }

  /**
   * A task has one file among the winners, so the parts of one attempt count, however many commit.
   */
  void promote(TaskAttemptID attempt) throws IOException {
    Path winner = new Path(winners(), attempt.getTaskID().toString());
    if (!files.exists(winner)
        && !files.rename(receipts(attempt), winner)
        && !files.exists(winner)) {
      throw new IOException("Cannot rename " + receipts(attempt) + " to " + winner + ".");
    }
  }

  void discard(TaskAttemptID attempt) throws IOException {
    files.delete(receipts(attempt), false);
  }

  List<LoadPart> winningParts() throws IOException {
    FileStatus[] tasks = files.listStatus(winners());
    Arrays.sort(tasks);
    List<LoadPart> parts = new ArrayList<>();
    for (FileStatus task : tasks) {
      try (InputStream in = files.open(task.getPath())) {
        parts.addAll(CommitLoadRequest.parseFrom(in).getPartsList());
      }
    }
    return parts;
  }

  void delete() throws IOException {
    files.delete(folder, true);
  }

  private Path winners() {
    return new Path(folder, "tasks");
  }

  private Path receipts(TaskAttemptID attempt) {
    return new Path(folder, attempt.toString());
  }

  private void write(Path file, Message message) throws IOException {
    try (OutputStream out = files.create(file, false)) {
      message.writeTo(out);
    }
  }
}
