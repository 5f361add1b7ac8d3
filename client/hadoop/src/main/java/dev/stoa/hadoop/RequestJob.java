package dev.stoa.hadoop;

import com.google.protobuf.Message;
import com.google.protobuf.Parser;
import dev.stoa.cli.ClientOptions;
import dev.stoa.core.error.Failure;
import dev.stoa.formats.file.InputFile;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ErrorDetail;
import java.io.DataInput;
import java.io.DataInputStream;
import java.io.DataOutput;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.io.BytesWritable;
import org.apache.hadoop.io.IntWritable;
import org.apache.hadoop.io.NullWritable;
import org.apache.hadoop.io.SequenceFile;
import org.apache.hadoop.io.Writable;
import org.apache.hadoop.io.WritableUtils;
import org.apache.hadoop.mapreduce.InputFormat;
import org.apache.hadoop.mapreduce.InputSplit;
import org.apache.hadoop.mapreduce.Job;
import org.apache.hadoop.mapreduce.JobContext;
import org.apache.hadoop.mapreduce.Mapper;
import org.apache.hadoop.mapreduce.RecordReader;
import org.apache.hadoop.mapreduce.TaskAttemptContext;
import org.apache.hadoop.mapreduce.lib.output.FileOutputFormat;
import org.apache.hadoop.mapreduce.lib.output.SequenceFileOutputFormat;

/**
 * Runs a task for each of some requests, and brings back its responses. They travel as the job's
 * output, so only one attempt's count.
 */
record RequestJob(Configuration settings, ClientOptions options) {
  private static final String REQUESTS = "stoa.import.requests";

  /** Failures that another attempt would meet again. */
  private static final Set<ErrorCode> LASTING =
      EnumSet.of(
          ErrorCode.INVALID_VALUE,
          ErrorCode.DUPLICATE_KEY,
          ErrorCode.UNSUPPORTED,
          ErrorCode.INVALID_REQUEST);

  /** A message, the size of its work, and where that is best done. */
  static final class Request extends InputSplit implements Writable {
    private int number;
    private byte[] message = {};
    private long bytes;
    private List<String> hosts = List.of();

    /** For Hadoop, which then calls {@link #readFields}. */
    Request() {}

    Request(byte[] message, long bytes, List<String> hosts) {
      this.message = message;
      this.bytes = bytes;
      this.hosts = hosts;
    }

    @Override
    public long getLength() {
      return bytes;
    }

    @Override
    public String[] getLocations() {
      return hosts.toArray(String[]::new);
    }

    @Override
    public void write(DataOutput out) throws IOException {
      out.writeInt(number);
      Bytes.write(out, message);
      out.writeLong(bytes);
      WritableUtils.writeStringArray(out, getLocations());
    }

    @Override
    public void readFields(DataInput in) throws IOException {
      number = in.readInt();
      message = Bytes.read(in);
      bytes = in.readLong();
      hosts = List.of(WritableUtils.readStringArray(in));
    }
  }

  /**
   * Answers its split's request. A response is keyed by the request's number, and an error by that
   * number's complement.
   */
  abstract static class Task
      extends Mapper<NullWritable, NullWritable, IntWritable, BytesWritable> {
    /** Returns the last response. */
    abstract Message answer(byte[] request, JobContext job, Consumer<Message> earlier)
        throws IOException;

    @Override
    public void run(Context context) throws IOException {
      Request request = (Request) context.getInputSplit();
      try (Heartbeat heartbeat = new Heartbeat(context)) {
        emit(
            context,
            request.number,
            heartbeat.during(
                () ->
                    answer(
                        request.message,
                        context,
                        response -> emit(context, request.number, response))));
      } catch (IOException e) {
        if (!(e.getCause() instanceof Failure failure && LASTING.contains(failure.code()))
            || failure.getCause() instanceof IOException) {
          throw e;
        }
        emit(context, ~request.number, failure.detail());
      }
    }

    private void emit(Context context, int key, Message message) {
      try {
        context.write(new IntWritable(key), new BytesWritable(message.toByteArray()));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw Failure.causedBy(e, ErrorCode.CANCELLED, "The task was interrupted.");
      }
    }
  }

  /** Has a split for each request, and no records. */
  static final class Requests extends InputFormat<NullWritable, NullWritable> {
    @Override
    public List<InputSplit> getSplits(JobContext job) throws IOException {
      Path file = new Path(job.getConfiguration().getRaw(REQUESTS));
      List<InputSplit> splits = new ArrayList<>();
      try (DataInputStream in = file.getFileSystem(job.getConfiguration()).open(file)) {
        for (int left = in.readInt(); left > 0; left--) {
          Request request = new Request();
          request.readFields(in);
          splits.add(request);
        }
      }
      return splits;
    }

    @Override
    public RecordReader<NullWritable, NullWritable> createRecordReader(
        InputSplit split, TaskAttemptContext task) {
      return new RecordReader<>() {
        @Override
        public void initialize(InputSplit request, TaskAttemptContext attempt) {}

        @Override
        public boolean nextKeyValue() {
          return false;
        }

        @Override
        public NullWritable getCurrentKey() {
          return NullWritable.get();
        }

        @Override
        public NullWritable getCurrentValue() {
          return NullWritable.get();
        }

        @Override
        public float getProgress() {
          return 0;
        }

        @Override
        public void close() {}
      };
    }
  }

  /**
   * Returns each request's last response, or throws the first one's error.
   *
   * @param goOn takes all responses in order. If it returns false, later requests are left out
   */
  <R> List<R> run(
      String name,
      Class<? extends Task> task,
      List<Request> requests,
      Parser<R> parser,
      Predicate<R> goOn) {
    try {
      FileSystem files = FileSystem.get(settings);
      Path folder = new Path(files.getHomeDirectory(), ".stoa-import-" + UUID.randomUUID());
      try {
        Job job = MapJobs.create(settings, options, name);
        job.getConfiguration()
            .set(REQUESTS, write(files, new Path(folder, "requests"), requests).toString());
        job.setInputFormatClass(Requests.class);
        job.setMapperClass(task);
        job.setOutputKeyClass(IntWritable.class);
        job.setOutputValueClass(BytesWritable.class);
        job.setOutputFormatClass(SequenceFileOutputFormat.class);
        FileOutputFormat.setOutputPath(job, new Path(folder, "responses"));
        MapJobs.run(job);
        return read(outputs(files, new Path(folder, "responses"), requests.size()), parser, goOn);
      } finally {
        files.delete(folder, true);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Path write(FileSystem files, Path file, List<Request> requests)
      throws IOException {
    try (DataOutputStream out = files.create(file, false)) {
      out.writeInt(requests.size());
      for (int number = 0; number < requests.size(); number++) {
        requests.get(number).number = number;
        requests.get(number).write(out);
      }
    }
    return file;
  }

  /** Returns the tasks' files in the order of their requests. */
  private Collection<Path> outputs(FileSystem files, Path folder, int expected) throws IOException {
    Map<Integer, Path> byRequest = new TreeMap<>();
    for (FileStatus file : files.listStatus(folder, path -> !InputFile.isHidden(path.getName()))) {
      try (SequenceFile.Reader in =
          new SequenceFile.Reader(settings, SequenceFile.Reader.file(file.getPath()))) {
        IntWritable key = new IntWritable();
        if (in.next(key)) {
          byRequest.put(Math.max(key.get(), ~key.get()), file.getPath());
        }
      }
    }
    if (byRequest.size() != expected) {
      throw Failure.of(
          ErrorCode.ABORTED,
          "Only %d of %d tasks succeeded. Nothing was loaded.",
          byRequest.size(),
          expected);
    }
    return byRequest.values();
  }

  private <R> List<R> read(Collection<Path> outputs, Parser<R> parser, Predicate<R> goOn)
      throws IOException {
    List<R> lasts = new ArrayList<>();
    IntWritable key = new IntWritable();
    BytesWritable value = new BytesWritable();
    for (Path file : outputs) {
      try (SequenceFile.Reader in =
          new SequenceFile.Reader(settings, SequenceFile.Reader.file(file))) {
        R last = null;
        boolean wanted = true;
        while (in.next(key, value)) {
          if (key.get() < 0) {
            throw new Failure(ErrorDetail.parseFrom(value.copyBytes()), null);
          }
          last = parser.parseFrom(value.copyBytes());
          wanted &= goOn.test(last);
        }
        lasts.add(Objects.requireNonNull(last));
        if (!wanted) {
          break;
        }
      }
    }
    return lasts;
  }
}
