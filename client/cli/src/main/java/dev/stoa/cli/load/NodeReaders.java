package dev.stoa.cli.load;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.client.internal.FileCalls;
import dev.stoa.client.internal.Load;
import dev.stoa.core.error.Failure;
import dev.stoa.core.release.Release;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.formats.read.Findings;
import dev.stoa.formats.read.Plan;
import dev.stoa.formats.read.Shares;
import dev.stoa.formats.read.TableInput;
import dev.stoa.formats.read.Target;
import dev.stoa.formats.record.Source;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.FileEntry;
import dev.stoa.proto.api.FileSurvey;
import dev.stoa.proto.api.LoadPart;
import dev.stoa.proto.api.ReadOptions;
import dev.stoa.proto.api.ReadShareRequest;
import dev.stoa.proto.api.ReadShareResponse;
import dev.stoa.proto.api.SurveyFileRequest;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Has each node read a share of some files on HDFS. No row passes through this process. */
final class NodeReaders implements Readers {
  /** A smaller share is read sooner than a node is asked. */
  private static final long MIN_SHARE_BYTES = 1 << 18;

  private final FileCalls nodes;
  private final List<List<TableInput.Part>> shares;

  private NodeReaders(FileCalls nodes, List<List<TableInput.Part>> shares) {
    this.nodes = nodes;
    this.shares = shares;
  }

  /** Returns nothing if a node is of another release. */
  static Optional<Readers> tryDivide(FileCalls nodes, List<Source> sources, ReadOptions options) {
    long bytes = sources.stream().mapToLong(source -> source.file().bytes()).sum();
    int count = (int) Math.max(1, Math.min(nodes.nodes(), bytes / MIN_SHARE_BYTES));
    Shares.Surveyor surveyor =
        (share, source, from, to) -> {
          FileCalls.Responses<FileSurvey> call =
              nodes.survey(
                  share,
                  SurveyFileRequest.newBuilder()
                      .setRelease(Release.version())
                      .setFile(entry(source))
                      .setOptions(options)
                      .setFrom(from)
                      .setTo(to)
                      .build());
          return () -> Objects.requireNonNull(call.next());
        };
    try {
      // An empty survey asks each node whether it takes part.
      List<Supplier<FileSurvey>> answers =
          IntStream.range(0, count)
              .mapToObj(node -> surveyor.start(node, sources.get(0), 0, 0))
              .toList();
      for (Supplier<FileSurvey> answer : answers) {
        FileSurvey unused = answer.get();
      }
    } catch (Failure e) {
      if (e.code() == ErrorCode.UNSUPPORTED) {
        return Optional.empty();
      }
      throw e;
    }
    return Optional.of(new NodeReaders(nodes, Shares.divide(sources, count, surveyor)));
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

  /** Takes the shares' ends in file order, so that the first fault is the one reported. */
  private Loaded run(ReadShareRequest common, TableInput.Listener listener) {
    ExecutorService threads =
        Executors.newCachedThreadPool(new ThreadFactoryBuilder().setDaemon(true).build());
    List<FileCalls.Responses<ReadShareResponse>> calls = new ArrayList<>();
    try {
      List<CompletableFuture<ReadShareResponse>> ends = new ArrayList<>();
      for (int node = 0; node < shares.size(); node++) {
        ReadShareRequest.Builder request = common.toBuilder();
        shares
            .get(node)
            .forEach(
                part ->
                    request.addPartsBuilder().setFile(entry(part.source())).setSplit(part.split()));
        FileCalls.Responses<ReadShareResponse> call = nodes.readShare(node, request.build());
        calls.add(call);
        ends.add(CompletableFuture.supplyAsync(() -> follow(call, listener), threads));
      }
      Findings findings = new Findings();
      List<LoadPart> parts = new ArrayList<>();
      for (CompletableFuture<ReadShareResponse> end : ends) {
        ReadShareResponse last = end.join();
        if (last.getWrongGuess()) {
          throw new Plan.WrongGuessException();
        }
        findings.merge(Findings.of(last.getFindings()));
        parts.addAll(last.getPartsList());
      }
      return new Loaded(findings, parts.stream().mapToLong(LoadPart::getRows).sum(), parts);
    } catch (CompletionException e) {
      throw e.getCause() instanceof Failure failure ? failure : e;
    } finally {
      calls.forEach(FileCalls.Responses::close);
      threads.shutdown();
      Uninterruptibles.awaitTerminationUninterruptibly(
          threads); // The listener hears nothing afterwards.
    }
  }

  private ReadShareResponse follow(
      FileCalls.Responses<ReadShareResponse> call, TableInput.Listener listener) {
    ReadShareResponse last = ReadShareResponse.getDefaultInstance();
    for (ReadShareResponse response = call.next(); response != null; response = call.next()) {
      synchronized (this) {
        listener.advanced(response.getBytesRead(), response.getRejectsList());
      }
      last = response;
    }
    return last;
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
    return ((HdfsInput) source.file()).entry();
  }
}
