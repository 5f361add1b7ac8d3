package dev.stoa.node.files;

import com.google.common.util.concurrent.Uninterruptibles;
import com.google.protobuf.UnsafeByteOperations;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Load;
import dev.stoa.cluster.hdfs.InputFiles;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.core.error.Failure;
import dev.stoa.core.release.Release;
import dev.stoa.formats.file.FileStream;
import dev.stoa.formats.file.InputFile;
import dev.stoa.formats.read.Share;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.FileEntry;
import dev.stoa.proto.api.FileSurvey;
import dev.stoa.proto.api.HdfsFilesGrpc;
import dev.stoa.proto.api.ListFilesRequest;
import dev.stoa.proto.api.ReadFileRequest;
import dev.stoa.proto.api.ReadFileResponse;
import dev.stoa.proto.api.ReadShareRequest;
import dev.stoa.proto.api.ReadShareResponse;
import dev.stoa.proto.api.SurveyFileRequest;
import io.grpc.Context;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Answers the calls about files on HDFS. */
public final class FilesService extends HdfsFilesGrpc.HdfsFilesImplBase {
  private static final int MAX_READ_BYTES = 8 << 20;
  private static final Duration POLL = Duration.ofMillis(10);

  /** Each takes all cores and up to an eighth of the heap, so further shares wait. */
  private static final int SHARES_AT_ONCE = 2;

  private final InputFiles files;
  private final Supplier<Connection> leader;
  private final Semaphore turns = new Semaphore(SHARES_AT_ONCE, true);

  /** {@code leader} opens a connection to the leading coordinator. */
  public FilesService(InputFiles files, Supplier<Connection> leader) {
    this.files = files;
    this.leader = leader;
  }

  @Override
  public void listFiles(ListFilesRequest request, StreamObserver<FileEntry> responses) {
    Calls.stream(
        responses,
        Stream.of(request).flatMap(asked -> files.list(asked.getPattern()).stream()).iterator());
  }

  @Override
  public void readFile(ReadFileRequest request, StreamObserver<ReadFileResponse> responses) {
    Calls.unary(
        responses,
        () -> {
          if (request.getLength() < 0
              || request.getLength() > MAX_READ_BYTES
              || request.getOffset() < 0) {
            throw Failure.limitExceeded("A read takes at most 8 MiB, from within the file.");
          }
          InputFile file =
              files.open(
                  FileEntry.newBuilder()
                      .setPath(request.getPath())
                      .setBytes(Long.MAX_VALUE)
                      .build());
          try (InputStream in = new FileStream(file, request.getOffset())) {
            return ReadFileResponse.newBuilder()
                .setData(UnsafeByteOperations.unsafeWrap(in.readNBytes(request.getLength())))
                .build();
          } catch (IOException e) {
            throw InputFile.unreadable(file.name(), e);
          }
        });
  }

  @Override
  public void surveyFile(SurveyFileRequest request, StreamObserver<FileSurvey> responses) {
    Calls.unary(
        responses,
        () -> {
          requireOwn(request.getRelease());
          return Share.survey(request, files::open);
        });
  }

  @Override
  public void readShare(ReadShareRequest request, StreamObserver<ReadShareResponse> responses) {
    Calls.unary(
        responses,
        () -> {
          requireOwn(request.getRelease());
          ServerCallStreamObserver<ReadShareResponse> call =
              (ServerCallStreamObserver<ReadShareResponse>) responses;
          await(turns::tryAcquire);
          try {
            return read(
                request,
                new Share(
                    request,
                    files::open,
                    response -> {
                      await(call::isReady);
                      call.onNext(response);
                    }));
          } finally {
            turns.release();
          }
        });
  }

  private ReadShareResponse read(ReadShareRequest request, Share share) {
    if (!request.hasLoad()) {
      return share.look();
    }
    try (Connection connection = leader.get();
        Load load = connection.joinLoad(request.getLoad())) {
      return share.load(load::prepare, load::write, load::finish);
    }
  }

  /** Polls, since gRPC delivers no callback of a call while its handler runs. */
  private static void await(BooleanSupplier condition) {
    while (!Context.current().isCancelled()) {
      if (condition.getAsBoolean()) {
        return;
      }
      Uninterruptibles.sleepUninterruptibly(POLL);
    }
    throw Failure.of(ErrorCode.CANCELLED, "The load was cancelled.");
  }

  private static void requireOwn(String release) {
    if (!release.equals(Release.version())) {
      throw Failure.of(
          ErrorCode.UNSUPPORTED, "This node is of release %s, not %s.", Release.version(), release);
    }
  }
}
