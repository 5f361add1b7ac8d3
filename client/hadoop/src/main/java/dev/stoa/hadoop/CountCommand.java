package dev.stoa.hadoop;

import dev.stoa.cli.ClientOptions;
import dev.stoa.cli.output.Report;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.IntegerVector;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Callable;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.io.NullWritable;
import org.apache.hadoop.mapreduce.Job;
import org.apache.hadoop.mapreduce.Mapper;
import org.apache.hadoop.mapreduce.lib.output.NullOutputFormat;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "count", description = "Counts a table's rows.")
final class CountCommand implements Callable<Integer> {
  private enum Counter {
    ROWS
  }

  @Parameters(paramLabel = "TABLE", description = "The table's name.")
  String table = "";

  @Option(names = "--where", paramLabel = "CONDITION", description = "Which rows, in Stoa's SQL.")
  @Nullable String condition;

  @Mixin ClientOptions options = new ClientOptions();

  private final Configuration settings;

  CountCommand(Configuration settings) {
    this.settings = settings;
  }

  @Override
  public Integer call() throws IOException {
    Job job = MapJobs.create(settings, options, "count " + table);
    StoaInputFormat.setInput(job, table);
    if (condition != null) {
      StoaInputFormat.setFilter(job, condition);
    }
    job.setInputFormatClass(Counts.class);
    job.setMapperClass(Adder.class);
    job.setOutputFormatClass(NullOutputFormat.class);
    MapJobs.run(job);
    options
        .printer()
        .object(
            Report.of(List.of(MapJobs.count(job, Counter.ROWS)))
                .number("rows", rows -> rows)
                .build());
    return ExitCode.OK;
  }

  /** The nodes count, so no row travels. */
  static final class Counts extends BatchInputFormat {
    @Override
    ScanSpec spec(@Nullable Expression filter, List<Column> columns) {
      return ScanSpec.aggregate(
          filter, List.of(), List.of(new Aggregate(Aggregate.Kind.COUNT, null)));
    }
  }

  static final class Adder extends Mapper<NullWritable, Batch, NullWritable, NullWritable> {
    @Override
    protected void map(NullWritable key, Batch count, Context context) {
      context.getCounter(Counter.ROWS).increment(((IntegerVector) count.column(0)).get(0));
    }
  }
}
