package dev.stoa.hadoop;

import com.google.protobuf.Message;
import dev.stoa.cli.ClientOptions;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Load;
import dev.stoa.client.internal.TableLayout;
import dev.stoa.formats.file.HadoopFiles;
import dev.stoa.formats.file.InputFile;
import dev.stoa.formats.read.Share;
import dev.stoa.formats.record.Source;
import dev.stoa.load.Workers;
import dev.stoa.proto.api.FileEntry;
import dev.stoa.proto.api.FileSurvey;
import dev.stoa.proto.api.ReadOptions;
import dev.stoa.proto.api.ReadShareRequest;
import dev.stoa.proto.api.ReadShareResponse;
import dev.stoa.proto.api.SurveyFileRequest;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.BlockLocation;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.mapreduce.JobContext;

/**
 * Reads shares of a load's files in the tasks of a job, one job a pass. The submitter commits the
 * load.
 */
record TaskWorkers(Configuration settings, ClientOptions options) implements Workers {
  private static final int MAX_SHARES = 10_000;

  @Override
  public boolean reach(String argument) {
    return true;
  }

  @Override
  public List<InputFile> list(String argument) {
    return HadoopFiles.list(path -> path.getFileSystem(settings), new Path(argument), argument)
        .stream()
        .map(opener(settings))
        .toList();
  }

  @Override
  public int shares(List<Source> sources, ReadOptions unused) {
    long bytes = sources.stream().mapToLong(source -> source.file().bytes()).sum();
    return (int)
        Math.min(
            MAX_SHARES,
            1
                + bytes
                    / Math.max(
                        1, settings.getLongBytes(Settings.SPLIT_BYTES, TableLayout.SLICE_BYTES)));
  }

  @Override
  public List<FileSurvey> survey(List<SurveyFileRequest> requests) {
    List<RequestJob.Request> splits =
        requests.stream()
            .map(
                request ->
                    split(
                        request,
                        request.getFile(),
                        request.getFrom(),
                        request.getTo() - request.getFrom()))
            .toList();
    return new RequestJob(settings, options)
        .run("survey", Surveyor.class, splits, FileSurvey.parser(), survey -> true);
  }

  @Override
  public List<ReadShareResponse> read(
      List<ReadShareRequest> requests, Consumer<ReadShareResponse> progress) {
    List<RequestJob.Request> splits = new ArrayList<>();
    for (ReadShareRequest request : requests) {
      long bytes =
          request.getPartsList().stream()
              .mapToLong(
                  part ->
                      Math.min(part.getSplit().getTo(), part.getFile().getBytes())
                          - part.getSplit().getFrom())
              .sum();
      splits.add(
          split(
              request,
              request.getParts(0).getFile(),
              request.getParts(0).getSplit().getFrom(),
              Math.max(0, bytes)));
    }
    return new RequestJob(settings, options)
        .run(
            "import",
            Reader.class,
            splits,
            ReadShareResponse.parser(),
            response -> {
              progress.accept(response);
              return !response.getWrongGuess();
            });
  }

  /** Asks for the hosts that have the first block. */
  private RequestJob.Request split(Message request, FileEntry file, long offset, long bytes) {
    try {
      Path path = new Path(file.getPath());
      BlockLocation[] blocks =
          path.getFileSystem(settings)
              .getFileBlockLocations(path, Math.min(offset, file.getBytes()), 1);
      return new RequestJob.Request(
          request.toByteArray(),
          bytes,
          blocks.length == 0 ? List.of() : List.of(blocks[0].getHosts()));
    } catch (IOException e) {
      throw InputFile.unreadable(file.getPath(), e);
    }
  }

  private static Function<FileEntry, InputFile> opener(Configuration settings) {
    return entry ->
        HadoopFiles.open(path -> path.getFileSystem(settings), new Path(entry.getPath()), entry);
  }

  static final class Surveyor extends RequestJob.Task {
    @Override
    Message answer(byte[] request, JobContext job, Consumer<Message> earlier) throws IOException {
      return Share.survey(SurveyFileRequest.parseFrom(request), opener(job.getConfiguration()));
    }
  }

  static final class Reader extends RequestJob.Task {
    @Override
    Message answer(byte[] request, JobContext job, Consumer<Message> earlier) throws IOException {
      Share share =
          new Share(
              ReadShareRequest.parseFrom(request), opener(job.getConfiguration()), earlier::accept);
      if (!share.request().hasLoad()) {
        return share.look();
      }
      try (Connection connection = JobIdentity.connect(job);
          Load load = connection.joinLoad(share.request().getLoad())) {
        return share.load(load::prepare, load::write, load::finish);
      }
    }
  }
}
