package dev.stoa.hadoop;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.hadoop.io.NullWritable;
import org.apache.hadoop.mapreduce.InputFormat;
import org.apache.hadoop.mapreduce.InputSplit;
import org.apache.hadoop.mapreduce.Job;
import org.apache.hadoop.mapreduce.JobContext;
import org.apache.hadoop.mapreduce.RecordReader;
import org.apache.hadoop.mapreduce.TaskAttemptContext;
import org.apache.hadoop.util.StringUtils;

/**
 * Reads one snapshot of a table, with every write that was acknowledged before the job was
 * submitted. The job's configuration needs {@code stoa.address}.
 */
public final class StoaInputFormat extends InputFormat<NullWritable, StoaRow> {
  /** Makes a table the job's input. */
  public static void setInput(Job job, String table) {
    job.setInputFormatClass(StoaInputFormat.class);
    job.getConfiguration().set(Settings.INPUT_TABLE, table);
  }

  /** Reads only these columns. */
  public static void setColumns(Job job, String... columns) {
    job.getConfiguration()
        .set(
            Settings.COLUMNS,
            Stream.of(columns).map(StringUtils::escapeString).collect(Collectors.joining(",")));
  }

  /**
   * Has the nodes keep only the rows that meet a condition, written as after WHERE in Stoa's SQL.
   */
  public static void setFilter(Job job, String condition) {
    job.getConfiguration().set(Settings.FILTER, condition);
  }

  /** Reads the table as it was at a time within its history. */
  public static void setAsOf(Job job, Instant time) {
    job.getConfiguration().set(Settings.AS_OF, time.toString());
  }

  @Override
  public List<InputSplit> getSplits(JobContext job) throws IOException {
    return new BatchInputFormat().getSplits(job);
  }

  @Override
  public RecordReader<NullWritable, StoaRow> createRecordReader(
      InputSplit split, TaskAttemptContext task) {
    return new RowReader();
  }

  private static final class RowReader extends RecordReader<NullWritable, StoaRow> {
    private final SliceReader batches = new SliceReader();
    private final StoaRow heading = new StoaRow();
    private List<DataType> types = List.of();
    private Batch batch = new Batch(List.of(), 0);
    private int next;
    private StoaRow row = heading;

    @Override
    public void initialize(InputSplit split, TaskAttemptContext task) throws IOException {
      batches.initialize(split, task);
      types = batches.types();
      ((TableSplit) split).work().names().forEach(name -> heading.set(name, null));
    }

    @Override
    public boolean nextKeyValue() throws IOException {
      if (next == batch.rows()) {
        if (!batches.nextKeyValue()) {
          return false;
        }
        batch = batches.getCurrentValue();
        next = 0;
      }
      row = new StoaRow(heading, Values.row(types, batch, next++));
      return true;
    }

    @Override
    public NullWritable getCurrentKey() {
      return NullWritable.get();
    }

    @Override
    public StoaRow getCurrentValue() {
      return row;
    }

    @Override
    public float getProgress() {
      return batches.getProgress();
    }

    @Override
    public void close() {
      batches.close();
    }
  }
}
