package dev.stoa.hadoop;

import com.google.common.base.Ascii;
import com.google.common.base.Enums;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.LoadMode;
import java.io.IOException;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.io.NullWritable;
import org.apache.hadoop.mapreduce.Job;
import org.apache.hadoop.mapreduce.JobContext;
import org.apache.hadoop.mapreduce.OutputCommitter;
import org.apache.hadoop.mapreduce.OutputFormat;
import org.apache.hadoop.mapreduce.RecordWriter;
import org.apache.hadoop.mapreduce.TaskAttemptContext;

/**
 * Writes a job's values to a table that exists, and ignores its keys. All rows appear when the job
 * commits, or none ever does. The job's configuration needs {@code stoa.address}.
 */
public final class StoaOutputFormat extends OutputFormat<Object, StoaRow> {
  /** What becomes of the rows that the table has. In each, the job may write a key only once. */
  public enum Mode {
    /** They stay, and the job fails if it writes one of their keys. */
    INSERT,
    /** Those whose keys the job writes are replaced, so each row needs every column. */
    UPSERT,
    /** They all go. */
    OVERWRITE
  }

  /** Makes a table the job's output. */
  public static void setOutput(Job job, String table, Mode mode) {
    job.setOutputFormatClass(StoaOutputFormat.class);
    job.setOutputKeyClass(NullWritable.class);
    job.setOutputValueClass(StoaRow.class);
    job.getConfiguration().set(Settings.OUTPUT_TABLE, table);
    job.getConfiguration().setEnum(Settings.MODE, mode);
  }

  @Override
  public void checkOutputSpecs(JobContext job) throws IOException {
    Configuration settings = job.getConfiguration();
    Settings.checked(
        () -> {
          try (Connection connection = JobIdentity.connect(job)) {
            TableHandle table = connection.table(Settings.require(settings, Settings.OUTPUT_TABLE));
            if (mode(settings) == LoadMode.UPSERT && !table.schema().hasKey()) {
              throw Failure.invalidRequest(
                  "Table '%s' has no primary key by which an upsert could find a row.",
                  table.name());
            }
            return table;
          }
        });
  }

  @Override
  public RecordWriter<Object, StoaRow> getRecordWriter(TaskAttemptContext task) throws IOException {
    return Settings.checked(() -> new PartWriter(task, mode(task.getConfiguration())));
  }

  @Override
  public OutputCommitter getOutputCommitter(TaskAttemptContext task) {
    return new LoadCommitter();
  }

  static LoadMode mode(Configuration settings) {
    String name = Settings.find(settings, Settings.MODE).orElse(Mode.INSERT.name());
    Mode mode =
        Enums.getIfPresent(Mode.class, Ascii.toUpperCase(name))
            .toJavaUtil()
            .orElseThrow(
                () ->
                    Failure.invalidRequest(
                        "%s is insert, upsert or overwrite, not '%s'.", Settings.MODE, name));
    return switch (mode) {
      case INSERT -> LoadMode.APPEND;
      case UPSERT -> LoadMode.UPSERT;
      case OVERWRITE -> LoadMode.OVERWRITE;
    };
  }
}
