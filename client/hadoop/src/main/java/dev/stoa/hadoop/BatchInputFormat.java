package dev.stoa.hadoop;

import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.SnapshotLease;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.client.internal.TableLayout;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ScanPlan;
import java.io.IOException;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.io.NullWritable;
import org.apache.hadoop.mapreduce.InputFormat;
import org.apache.hadoop.mapreduce.InputSplit;
import org.apache.hadoop.mapreduce.JobContext;
import org.apache.hadoop.mapreduce.TaskAttemptContext;
import org.apache.hadoop.util.StringUtils;
import org.jspecify.annotations.Nullable;

/** Divides one snapshot of a table among tasks, which read it a batch at a time. */
class BatchInputFormat extends InputFormat<NullWritable, Batch> {
  /** Outlasts the waits between a job's tasks, should its submitter have left. */
  private static final Duration DEFAULT_LEASE = Duration.ofDays(1);

  /** Returns what the nodes compute. */
  ScanSpec spec(@Nullable Expression filter, List<Column> columns) {
    return ScanSpec.select(filter, columns.stream().map(Expressions::column).toList());
  }

  @Override
  public List<InputSplit> getSplits(JobContext job) throws IOException {
    return Settings.checked(() -> splits(job));
  }

  @Override
  public SliceReader createRecordReader(InputSplit split, TaskAttemptContext task) {
    return new SliceReader();
  }

  private List<InputSplit> splits(JobContext job) {
    Configuration settings = job.getConfiguration();
    try (Connection connection = JobIdentity.connect(job)) {
      TableLayout layout =
          TableLayout.of(
              connection,
              connection.table(Settings.require(settings, Settings.INPUT_TABLE)),
              asOf(settings));
      TableHandle table = layout.table();
      List<Column> columns =
          Settings.find(settings, Settings.COLUMNS)
              .map(
                  names ->
                      Stream.of(StringUtils.split(names))
                          .map(name -> column(table, StringUtils.unEscapeString(name)))
                          .distinct()
                          .toList())
              .orElse(table.schema().columns());
      Expression filter =
          Settings.find(settings, Settings.FILTER)
              .map(text -> connection.compileCondition(table, text))
              .orElse(null);
      ScanPlan plan = ScanWire.write(spec(filter, columns));
      List<String> names = columns.stream().map(Column::name).toList();

      long leaseId = SnapshotLease.newId();
      Duration lease =
          Duration.ofSeconds(
              Math.max(
                  1,
                  settings.getTimeDuration(
                      Settings.LEASE, DEFAULT_LEASE.toSeconds(), TimeUnit.SECONDS)));
      List<InputSplit> splits =
          layout
              .slices(settings.getLongBytes(Settings.SPLIT_BYTES, TableLayout.SLICE_BYTES))
              .stream()
              .<InputSplit>map(
                  slice -> new TableSplit(new TableSplit.Work(slice, plan, names, leaseId, lease)))
              .toList();
      SubmitterLease.begin(job, ((TableSplit) splits.get(0)).work());
      return splits;
    }
  }

  private static OptionalLong asOf(Configuration settings) {
    try {
      return Settings.find(settings, Settings.AS_OF)
          .map(
              text ->
                  OptionalLong.of(
                      Values.micros(
                          LocalDateTime.ofInstant(
                              Instant.parse(text).truncatedTo(ChronoUnit.MICROS), ZoneOffset.UTC))))
          .orElse(OptionalLong.empty());
    } catch (DateTimeException e) {
      throw Failure.causedBy(
          e,
          ErrorCode.INVALID_REQUEST,
          "%s must be a time such as 2024-05-01T13:00:00Z.",
          Settings.AS_OF);
    }
  }

  private static Column column(TableHandle table, String name) {
    return table
        .schema()
        .find(name)
        .orElseThrow(
            () -> Failure.invalidRequest("Table '%s' has no column '%s'.", table.name(), name));
  }
}
