package dev.stoa.node.files;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Load;
import dev.stoa.core.error.Failure;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.formats.read.Findings;
import dev.stoa.formats.read.Plan;
import dev.stoa.formats.read.TableInput;
import dev.stoa.formats.read.Target;
import dev.stoa.formats.record.Source;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.FileEntry;
import dev.stoa.proto.api.ReadShareRequest;
import dev.stoa.proto.api.ReadShareResponse;
import dev.stoa.proto.api.RejectedRecord;
import io.grpc.Context;
import io.grpc.stub.ServerCallStreamObserver;
import java.time.Duration;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Supplier;

/** One pass over one node's share of a load's files, on the thread of its call. */
final class Share {
  private static final Duration POLL = Duration.ofMillis(10);
  private static final int MESSAGE_BYTES = 2 << 20;

  private final ReadShareRequest request;
  private final ServerCallStreamObserver<ReadShareResponse> responses;
  private final Context context = Context.current();

  Share(ReadShareRequest request, ServerCallStreamObserver<ReadShareResponse> responses) {
    this.request = request;
    this.responses = responses;
  }

  /** Returns the last response, having sent those before it. */
  ReadShareResponse read(Function<FileEntry, Source> sources, Supplier<String> leader) {
    ReadShareResponse.Builder last = ReadShareResponse.newBuilder();
    try {
      TableInput input =
          new TableInput(
              request.getPartsList().stream()
                  .map(part -> new TableInput.Part(sources.apply(part.getFile()), part.getSplit()))
                  .toList(),
              TableInput.PIECE_BYTES);
      Target target =
          request.hasTable()
              ? Target.existing(SchemaWire.read(request.getTable()), request.getOptions(), false)
              : Target.fresh(request.getNamesList(), request.getOptions());
      if (!request.hasLoad()) {
        return last.setFindings(input.survey(target, this::report).toMessage()).build();
      }
      Plan plan = new Plan(target, Findings.of(request.getBasis()), request.getGuessed());
      try (Connection connection = Connection.open(leader.get());
          Load load = connection.joinLoad(request.getLoad())) {
        Findings findings =
            input.read(plan, rows -> load.prepare(rows.batch()), load::write, this::report);
        return last.setFindings(findings.toMessage()).addAllParts(load.finish()).build();
      }
    } catch (Plan.WrongGuessException e) {
      return last.setWrongGuess(true).build();
    }
  }

  /** Polls, since gRPC delivers no callback of a call while its handler runs. */
  void await(BooleanSupplier condition) {
    while (!context.isCancelled()) {
      if (condition.getAsBoolean()) {
        return;
      }
      Uninterruptibles.sleepUninterruptibly(POLL);
    }
    throw Failure.of(ErrorCode.CANCELLED, "The load was cancelled.");
  }

  private void report(long bytes, List<RejectedRecord> rejects) {
    ReadShareResponse.Builder response = ReadShareResponse.newBuilder().setBytesRead(bytes);
    long size = 0;
    for (RejectedRecord reject : rejects) {
      response.addRejects(reject);
      size += reject.getSerializedSize();
      if (size > MESSAGE_BYTES) {
        send(response);
        size = 0;
      }
    }
    send(response);
  }

  private void send(ReadShareResponse.Builder response) {
    await(responses::isReady);
    responses.onNext(response.build());
    response.clear();
  }
}
