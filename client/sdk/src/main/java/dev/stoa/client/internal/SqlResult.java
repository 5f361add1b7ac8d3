package dev.stoa.client.internal;

import com.google.common.base.Utf8;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchStream;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ExecuteRequest;
import dev.stoa.proto.api.ExecuteResponse;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.ResultColumn;
import dev.stoa.proto.api.SqlGrpc;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What a statement gave: named columns and their rows, or else a count of changed rows. */
public final class SqlResult implements BatchStream {
  private final Inbox<ExecuteResponse> inbox;
  private final List<String> names;
  private final List<DataType> types;
  private final OptionalLong changed;
  private final Optional<Job> job;
  private @Nullable ExecuteResponse unread;
  private volatile boolean closed;
  private boolean ended;

  private SqlResult(Inbox<ExecuteResponse> inbox, ExecuteResponse first) {
    this.inbox = inbox;
    this.names = first.getColumnsList().stream().map(ResultColumn::getName).toList();
    this.types = first.getColumnsList().stream().map(c -> SchemaWire.read(c.getType())).toList();
    this.changed = first.hasChanged() ? OptionalLong.of(first.getChanged()) : OptionalLong.empty();
    this.job = first.hasJob() ? Optional.of(first.getJob()) : Optional.empty();
    this.unread = first;
    this.ended = first.hasChanged();
  }

  /** Returns the answer of a statement whose job is done. */
  static SqlResult of(Channels channels, Job done) {
    return new SqlResult(
        new Inbox<>(channels), ExecuteResponse.newBuilder().setChanged(0).setJob(done).build());
  }

  /** Sends the statement and waits for its answer to begin. */
  static SqlResult execute(
      Channels channels,
      String address,
      String statement,
      Duration timeout,
      Requests.Request request,
      Consumer<Job> progress) {
    Inbox<ExecuteResponse> inbox = new Inbox<>(channels);
    try {
      inbox.start(
          address,
          SqlGrpc.getExecuteMethod(),
          ExecuteRequest.newBuilder()
              .setStatement(statement)
              .setRequest(request.id())
              .setProgress(true)
              .setTimeoutMillis(
                  timeout.isZero() ? 0 : Math.max(1, TimeUnit.MILLISECONDS.convert(timeout)))
              .build());
      ExecuteResponse first = inbox.take();
      while (first != null && first.hasJob() && !first.hasChanged()) {
        progress.accept(first.getJob());
        first = inbox.take();
      }
      if (first == null) {
        throw Failure.of(ErrorCode.INTERNAL, "%s ended a statement without an answer.", address);
      }
      if (first.hasChanged()) {
        inbox.close(); // The statement is done, and its caller need not close the result.
      }
      return new SqlResult(inbox, first);
    } catch (RuntimeException e) {
      inbox.close();
      if (e instanceof Failure failure
          && (Calls.leavesDoubt(failure) || failure.detail().getBusy())) {
        request.nextAttempt();
      }
      throw e;
    }
  }

  /** Returns the count of changed rows, or nothing for a query. */
  public OptionalLong changed() {
    return changed;
  }

  /** Returns the job that made a change, as it ended. */
  public Optional<Job> job() {
    return job;
  }

  /** Returns the names of the columns, of which only a query has any. */
  public List<String> names() {
    return names;
  }

  @Override
  public List<DataType> types() {
    return types;
  }

  @Override
  public @Nullable Batch next() {
    try {
      while (!ended) {
        if (closed) {
          throw Inbox.closed();
        }
        ExecuteResponse response = unread == null ? inbox.take() : unread;
        unread = null;
        if (response == null) {
          ended = true;
        } else if (response.getRows().getRows() > 0) {
          return BatchWire.read(response.getRows(), types);
        }
      }
      return null;
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  @Override
  public void close() {
    closed = true;
    inbox.close();
  }

  /** Fails for a statement that cannot be sent. */
  static void checkLength(String statement) {
    if (encodedLength(statement) > Limits.STATEMENT_BYTES) {
      throw Failure.limitExceeded("The statement is longer than the limit of 4 MiB.");
    }
  }

  private static int encodedLength(String statement) {
    try {
      return Utf8.encodedLength(statement);
    } catch (IllegalArgumentException e) { // Protobuf would put a question mark in its place.
      throw Failure.causedBy(
          e, ErrorCode.INVALID_REQUEST, "The statement is not Unicode. %s.", e.getMessage());
    }
  }
}
