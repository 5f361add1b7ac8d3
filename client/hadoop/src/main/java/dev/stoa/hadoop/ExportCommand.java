package dev.stoa.hadoop;

import dev.stoa.cli.ClientOptions;
import dev.stoa.cli.output.Report;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.formats.record.RowWriter;
import dev.stoa.formats.write.Export;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.io.NullWritable;
import org.apache.hadoop.mapreduce.Job;
import org.apache.hadoop.mapreduce.Mapper;
import org.apache.hadoop.mapreduce.RecordWriter;
import org.apache.hadoop.mapreduce.TaskAttemptContext;
import org.apache.hadoop.mapreduce.lib.output.FileOutputFormat;
import org.apache.hadoop.mapreduce.lib.output.NullOutputFormat;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "export",
    description = "Writes one snapshot of a table to a new folder, a file for each split.")
final class ExportCommand implements Callable<Integer> {
  private static final String EXTENSION = "stoa.export.extension";

  private enum Counter {
    ROWS
  }

  @Parameters(index = "0", paramLabel = "TABLE", description = "The table's name.")
  String table = "";

  @Parameters(
      index = "1",
      paramLabel = "FOLDER",
      description = "A Hadoop path that does not exist yet.")
  String folder = "";

  @Option(
      names = "--as",
      paramLabel = "EXTENSION",
      description = "parquet (default); or csv, tsv or jsonl, each perhaps with .gz or .zst.")
  String extension = "parquet";

  @Option(
      names = "--columns",
      paramLabel = "COLUMN",
      split = ",",
      description = "The columns to write. Default: all.")
  List<String> columns = new ArrayList<>();

  @Option(names = "--where", paramLabel = "CONDITION", description = "Which rows, in Stoa's SQL.")
  @Nullable String condition;

  @Mixin ClientOptions options = new ClientOptions();

  private final Configuration settings;

  ExportCommand(Configuration settings) {
    this.settings = settings;
  }

  @Override
  public Integer call() throws IOException {
    if (!extension.matches("[\\w.]+") || style(extension).isEmpty()) {
      throw options.wrongUsage(
          "--as takes parquet; or csv, tsv or jsonl, each perhaps with .gz or .zst.");
    }
    Job job = MapJobs.create(settings, options, "export " + table);
    StoaInputFormat.setInput(job, table);
    if (!columns.isEmpty()) {
      StoaInputFormat.setColumns(job, columns.toArray(String[]::new));
    }
    if (condition != null) {
      StoaInputFormat.setFilter(job, condition);
    }
    job.setInputFormatClass(BatchInputFormat.class);
    job.setMapperClass(Writer.class);
    job.setOutputFormatClass(Folder.class);
    job.getConfiguration().set(EXTENSION, extension);
    FileOutputFormat.setOutputPath(job, new Path(folder));
    MapJobs.run(job);
    options
        .printer()
        .object(
            Report.of(List.of(MapJobs.count(job, Counter.ROWS)))
                .number("exported", rows -> rows)
                .build());
    return ExitCode.OK;
  }

  private static Optional<Export.Style> style(String extension) {
    return Export.Style.of(java.nio.file.Path.of("part." + extension), false);
  }

  /** Commits the files that the tasks write themselves. */
  static final class Folder extends FileOutputFormat<NullWritable, NullWritable> {
    @Override
    public RecordWriter<NullWritable, NullWritable> getRecordWriter(TaskAttemptContext task) {
      return new NullOutputFormat<NullWritable, NullWritable>().getRecordWriter(task);
    }
  }

  static final class Writer extends Mapper<NullWritable, Batch, NullWritable, NullWritable> {
    @Override
    public void run(Context context) throws IOException, InterruptedException {
      String extension = context.getConfiguration().get(EXTENSION);
      TableSplit.Work work = ((TableSplit) context.getInputSplit()).work();
      Path file = FileOutputFormat.getPathForWorkFile(context, "part", "." + extension);
      try (OutputStream out = file.getFileSystem(context.getConfiguration()).create(file, false);
          RowWriter rows =
              style(extension)
                  .orElseThrow()
                  .open(out, work.names(), ScanWire.read(work.plan()).resultTypes())) {
        while (context.nextKeyValue()) {
          rows.write(context.getCurrentValue());
          context.getCounter(Counter.ROWS).increment(context.getCurrentValue().rows());
        }
      }
    }
  }
}
