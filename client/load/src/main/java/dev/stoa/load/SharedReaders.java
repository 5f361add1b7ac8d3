package dev.stoa.load;

import com.google.common.base.Suppliers;
import dev.stoa.client.internal.Load;
import dev.stoa.core.release.Release;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.formats.file.InputFile;
import dev.stoa.formats.read.Findings;
import dev.stoa.formats.read.Plan;
import dev.stoa.formats.read.Shares;
import dev.stoa.formats.read.TableInput;
import dev.stoa.formats.read.Target;
import dev.stoa.formats.record.Source;
import dev.stoa.proto.api.FileEntry;
import dev.stoa.proto.api.FileSurvey;
import dev.stoa.proto.api.LoadPart;
import dev.stoa.proto.api.ReadOptions;
import dev.stoa.proto.api.ReadShareRequest;
import dev.stoa.proto.api.ReadShareResponse;
import dev.stoa.proto.api.SurveyFileRequest;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/** Divides files among workers, and puts together what they find. */
final class SharedReaders implements Readers {
  private final Workers workers;
  private final List<List<TableInput.Part>> shares;

  SharedReaders(Workers workers, List<Source> sources, ReadOptions options, int count) {
    this.workers = workers;
    List<SurveyFileRequest> requests = new ArrayList<>();
    Supplier<List<FileSurvey>> surveys = Suppliers.memoize(() -> workers.survey(requests));
    this.shares =
        Shares.divide(
                sources,
                count,
                (source, from, to) -> {
                  int position = requests.size();
                  requests.add(surveyOf(source, options).setFrom(from).setTo(to).build());
                  return () -> surveys.get().get(position);
                })
            .stream()
            .filter(share -> !share.isEmpty())
            .toList();
  }

  static SurveyFileRequest.Builder surveyOf(Source source, ReadOptions options) {
    return SurveyFileRequest.newBuilder()
        .setRelease(Release.version())
        .setFile(entry(source))
        .setOptions(options);
  }

  @Override
  public Findings survey(Target target, TableInput.Listener listener) {
    return run(request(target).build(), listener).findings();
  }

  @Override
  public Loaded load(Plan plan, Load load, TableInput.Listener listener) {
    return run(
        request(plan.target())
            .setLoad(load.invitation())
            .setBasis(plan.basis())
            .setGuessed(plan.isGuessed())
            .build(),
        listener);
  }

  private Loaded run(ReadShareRequest common, TableInput.Listener listener) {
    List<ReadShareRequest> requests = new ArrayList<>();
    for (List<TableInput.Part> share : shares) {
      ReadShareRequest.Builder request = common.toBuilder();
      share.forEach(
          part -> request.addPartsBuilder().setFile(entry(part.source())).setSplit(part.split()));
      requests.add(request.build());
    }
    Findings findings = new Findings();
    List<LoadPart> parts = new ArrayList<>();
    for (ReadShareResponse last :
        workers.read(
            requests,
            response -> listener.advanced(response.getBytesRead(), response.getRejectsList()))) {
      if (last.getWrongGuess()) {
        throw new Plan.WrongGuessException();
      }
      findings.merge(Findings.of(last.getFindings()));
      parts.addAll(last.getPartsList());
    }
    return new Loaded(findings, parts.stream().mapToLong(LoadPart::getRows).sum(), parts);
  }

  private static ReadShareRequest.Builder request(Target target) {
    ReadShareRequest.Builder request =
        ReadShareRequest.newBuilder().setRelease(Release.version()).setOptions(target.options());
    return target
        .table()
        .map(table -> request.setTable(SchemaWire.write(table)))
        .orElseGet(() -> request.addAllNames(target.names()));
  }

  private static FileEntry entry(Source source) {
    InputFile file = source.file();
    return FileEntry.newBuilder()
        .setPath(file.name())
        .setBytes(file.bytes())
        .addAllFolders(file.folders())
        .build();
  }
}
