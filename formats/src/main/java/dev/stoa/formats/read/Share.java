package dev.stoa.formats.read;

import dev.stoa.core.vector.Batch;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.formats.file.InputFile;
import dev.stoa.formats.record.Source;
import dev.stoa.proto.api.FileEntry;
import dev.stoa.proto.api.FileSurvey;
import dev.stoa.proto.api.LoadPart;
import dev.stoa.proto.api.ReadOptions;
import dev.stoa.proto.api.ReadShareRequest;
import dev.stoa.proto.api.ReadShareResponse;
import dev.stoa.proto.api.RejectedRecord;
import dev.stoa.proto.api.SurveyFileRequest;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * One pass over a share of a load's files, on behalf of the process that runs the load.
 *
 * @param progress takes every response but the last
 */
public record Share(
    ReadShareRequest request,
    Function<FileEntry, InputFile> files,
    Consumer<ReadShareResponse> progress) {
  private static final int MESSAGE_BYTES = 2 << 20;

  /** Looks for where a file can be cut into shares. */
  public static FileSurvey survey(SurveyFileRequest request, Function<FileEntry, InputFile> files) {
    return source(files.apply(request.getFile()), request.getOptions())
        .survey(request.getFrom(), request.getTo());
  }

  /** Only looks at the values. */
  public ReadShareResponse look() {
    return ReadShareResponse.newBuilder()
        .setFindings(input().survey(target(), this::report).toMessage())
        .build();
  }

  /** Takes the three steps of a load that has been joined. */
  public <T> ReadShareResponse load(
      Function<Batch, T> prepare, Consumer<T> write, Supplier<List<LoadPart>> finish) {
    Plan plan = new Plan(target(), Findings.of(request.getBasis()), request.getGuessed());
    try {
      Findings findings =
          input().read(plan, rows -> prepare.apply(rows.batch()), write, this::report);
      return ReadShareResponse.newBuilder()
          .setFindings(findings.toMessage())
          .addAllParts(finish.get())
          .build();
    } catch (Plan.WrongGuessException e) {
      return ReadShareResponse.newBuilder().setWrongGuess(true).build();
    }
  }

  private TableInput input() {
    return new TableInput(
        request.getPartsList().stream()
            .map(
                part ->
                    new TableInput.Part(
                        source(files.apply(part.getFile()), request.getOptions()), part.getSplit()))
            .toList(),
        TableInput.PIECE_BYTES);
  }

  private Target target() {
    return request.hasTable()
        ? Target.existing(SchemaWire.read(request.getTable()), request.getOptions(), false)
        : Target.fresh(request.getNamesList(), request.getOptions());
  }

  private void report(long bytes, List<RejectedRecord> rejects) {
    ReadShareResponse.Builder response = ReadShareResponse.newBuilder().setBytesRead(bytes);
    long size = 0;
    for (RejectedRecord reject : rejects) {
      response.addRejects(reject);
      size += reject.getSerializedSize();
      if (size > MESSAGE_BYTES) {
        progress.accept(response.build());
        response.clear();
        size = 0;
      }
    }
    progress.accept(response.build());
  }

  private static Source source(InputFile file, ReadOptions options) {
    return Sources.open(List.of(file), options).get(0);
  }
}
