package dev.stoa.load;

import com.google.common.base.Suppliers;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.FileCalls;
import dev.stoa.core.error.Failure;
import dev.stoa.formats.file.InputFile;
import dev.stoa.formats.record.Source;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.FileSurvey;
import dev.stoa.proto.api.ReadOptions;
import dev.stoa.proto.api.ReadShareRequest;
import dev.stoa.proto.api.ReadShareResponse;
import dev.stoa.proto.api.SurveyFileRequest;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Has each storage node read a share of some files on HDFS. */
public final class NodeWorkers implements Workers {
  /** A smaller share is read sooner than a node is asked. */
  private static final long MIN_SHARE_BYTES = 1 << 18;

  private final Supplier<FileCalls> nodes;

  public NodeWorkers(Connection connection) {
    this.nodes = Suppliers.memoize(connection::files);
  }

  @Override
  public boolean reach(String argument) {
    return argument.startsWith("hdfs://");
  }

  @Override
  public List<InputFile> list(String argument) {
    return nodes.get().list(argument).stream()
        .<InputFile>map(entry -> new HdfsInput(nodes.get(), entry))
        .toList();
  }

  /** Returns zero if a node is of another release. */
  @Override
  public int shares(List<Source> sources, ReadOptions options) {
    long bytes = sources.stream().mapToLong(source -> source.file().bytes()).sum();
    int count = (int) Math.max(1, Math.min(nodes.get().nodes(), bytes / MIN_SHARE_BYTES));
    try {
      // An empty survey asks each node whether it takes part.
      return survey(
              Collections.nCopies(count, SharedReaders.surveyOf(sources.get(0), options).build()))
          .size();
    } catch (Failure e) {
      if (e.code() == ErrorCode.UNSUPPORTED) {
        return 0;
      }
      throw e;
    }
  }

  @Override
  public List<FileSurvey> survey(List<SurveyFileRequest> requests) {
    List<FileCalls.Responses<FileSurvey>> calls = new ArrayList<>();
    try {
      requests.forEach(request -> calls.add(nodes.get().survey(calls.size(), request)));
      return calls.stream().map(call -> Objects.requireNonNull(call.next())).toList();
    } finally {
      calls.forEach(FileCalls.Responses::close);
    }
  }

  @Override
  public List<ReadShareResponse> read(
      List<ReadShareRequest> requests, Consumer<ReadShareResponse> progress) {
    ExecutorService threads =
        Executors.newCachedThreadPool(new ThreadFactoryBuilder().setDaemon(true).build());
    List<FileCalls.Responses<ReadShareResponse>> calls = new ArrayList<>();
    try {
      requests.forEach(request -> calls.add(nodes.get().readShare(calls.size(), request)));
      List<ReadShareResponse> lasts = new ArrayList<>();
      for (CompletableFuture<ReadShareResponse> end :
          calls.stream()
              .map(call -> CompletableFuture.supplyAsync(() -> follow(call, progress), threads))
              .toList()) {
        lasts.add(end.join());
        if (end.join().getWrongGuess()) {
          break;
        }
      }
      return lasts;
    } catch (CompletionException e) {
      throw e.getCause() instanceof Failure failure ? failure : e;
    } finally {
      calls.forEach(FileCalls.Responses::close);
      threads.shutdown();
      // No progress is reported afterwards.
      Uninterruptibles.awaitTerminationUninterruptibly(threads);
    }
  }

  private ReadShareResponse follow(
      FileCalls.Responses<ReadShareResponse> call, Consumer<ReadShareResponse> progress) {
    ReadShareResponse last = ReadShareResponse.getDefaultInstance();
    for (ReadShareResponse response = call.next(); response != null; response = call.next()) {
      synchronized (this) {
        progress.accept(response);
      }
      last = response;
    }
    return last;
  }
}
