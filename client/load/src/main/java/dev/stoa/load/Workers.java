package dev.stoa.load;

import dev.stoa.formats.file.InputFile;
import dev.stoa.formats.record.Source;
import dev.stoa.proto.api.FileSurvey;
import dev.stoa.proto.api.ReadOptions;
import dev.stoa.proto.api.ReadShareRequest;
import dev.stoa.proto.api.ReadShareResponse;
import dev.stoa.proto.api.SurveyFileRequest;
import java.util.List;
import java.util.function.Consumer;

/** Other processes that read shares of a load's files, so that no row passes through this one. */
public interface Workers {
  /** Returns whether an argument names files that they can read. */
  boolean reach(String argument);

  /** Returns those files, for this process to read too. */
  List<InputFile> list(String argument);

  /** Returns into how many shares to divide some files, or zero if the workers cannot take part. */
  int shares(List<Source> sources, ReadOptions options);

  /** Answers in the order of the requests. */
  List<FileSurvey> survey(List<SurveyFileRequest> requests);

  /**
   * Returns each share's last response, in their order. It may stop after a wrong guess, and of
   * several failures it reports the first share's.
   *
   * @param progress takes all responses, one at a time
   */
  List<ReadShareResponse> read(
      List<ReadShareRequest> requests, Consumer<ReadShareResponse> progress);
}
