package dev.stoa.client.internal;

import com.google.common.collect.Comparators;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.RowCheck;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.proto.api.AbortLoadRequest;
import dev.stoa.proto.api.BeginLoadResponse;
import dev.stoa.proto.api.CommitLoadRequest;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoadPart;
import dev.stoa.proto.api.RenewLoadRequest;
import dev.stoa.proto.api.RowBatch;
import dev.stoa.proto.api.TabletRoute;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A bulk load: all of its rows appear at its commit, or none ever does. Thread-safe. */
public final class Load implements AutoCloseable {
  private static final int MESSAGE_BYTES = 2 << 20;
  private static final int RENEWALS_PER_LEASE = 4;

  /** A renewal also tells where the tablets are, and a node that is stopping waits for that. */
  private static final Duration LONGEST_RENEWAL = Duration.ofSeconds(1);

  private static final Duration ABORT_DEADLINE = Duration.ofSeconds(5);

  /** A commit compares the new keys with the table's, which takes time in proportion to them. */
  private static final Duration COMMIT_DEADLINE = Duration.ofHours(1);

  /** Rows that are checked, divided among the tablets and ready to send. */
  public static final class Prepared {
    private final List<Piece> pieces;
    private final int rows;

    private Prepared(List<Piece> pieces, int rows) {
      this.pieces = pieces;
      this.rows = rows;
    }

    public int rows() {
      return rows;
    }
  }

  /** One message. Without a tablet, any will do. */
  private record Piece(@Nullable TabletRoute tablet, RowBatch rows) {}

  private final Connection connection;
  private final long id;
  private final TableHandle table;
  private final PartStreams parts;
  private final Future<?> renewal;
  private final BeginLoadResponse begun;

  /** Whether it only adds rows to a load that another client commits or aborts. */
  private final boolean joined;

  private final AtomicBoolean closed = new AtomicBoolean();
  private volatile boolean committed;

  /** Held while sending, to keep the order of calls. {@link #close} never waits for it. */
  private final Object sending = new Object();

  Load(Connection connection, BeginLoadResponse begun, boolean joined) {
    this.begun = begun;
    this.joined = joined;
    this.connection = connection;
    this.id = begun.getLoadId();
    this.table = new TableHandle(begun.getTable());
    this.parts = new PartStreams(connection.channels(), id, table.routing(), this::renew);
    this.renewal =
        connection.repeat(
            this::renew,
            Comparators.min(
                Duration.ofMillis(begun.getLeaseMillis()).dividedBy(RENEWALS_PER_LEASE),
                LONGEST_RENEWAL));
  }

  long tableId() {
    return table.id();
  }

  /** Returns what lets others {@link Connection#joinLoad join} it. */
  public BeginLoadResponse invitation() {
    return begun;
  }

  public Schema schema() {
    return table.schema();
  }

  /**
   * Does the costly part of writing a batch that has all of the table's columns. The result may
   * share the batch's arrays.
   *
   * @throws BadRowException if the table cannot store one of the values
   */
  public Prepared prepare(Batch batch) {
    Schema schema = schema();
    if (batch.columns().size() != schema.columns().size()) {
      throw Failure.invalidRequest(
          "A batch has %d columns, and '%s' has %d.",
          batch.columns().size(), table.name(), schema.columns().size());
    }
    Optional<RowCheck.Violation> violation = RowCheck.firstViolation(schema, batch);
    if (violation.isPresent()) {
      throw new BadRowException(schema, violation.get());
    }
    List<Piece> pieces = new ArrayList<>();
    if (schema.hasKey()) {
      for (Routes.Share share : table.routing().divide(OrderedForm.encodeKeys(schema, batch))) {
        cut(share.tablet, share.of(batch), pieces);
      }
    } else if (batch.rows() > 0) {
      cut(null, batch, pieces);
    }
    return new Prepared(pieces, batch.rows());
  }

  private static void cut(@Nullable TabletRoute tablet, Batch batch, List<Piece> pieces) {
    RowBatch message = BatchWire.write(batch);
    // The size wraps for a batch past 2 GiB.
    long bytes = Integer.toUnsignedLong(message.getSerializedSize());
    if (bytes > MESSAGE_BYTES && batch.rows() > 1) {
      int rowsEach = (int) Math.max(1, batch.rows() / (2 * bytes / MESSAGE_BYTES));
      for (int from = 0; from < batch.rows(); from += rowsEach) {
        cut(tablet, batch.slice(from, Math.min(batch.rows(), from + rowsEach)), pieces);
      }
    } else if (bytes > Limits.WRITE_BATCH_BYTES) {
      throw Failure.limitExceeded(
          "A row of %d bytes is over the limit of 64 MiB a write batch.", bytes);
    } else {
      pieces.add(new Piece(tablet, message));
    }
  }

  /**
   * Sends rows, and blocks while the nodes are behind. Each tablet gets its rows in the order of
   * the calls. A failure, which may stem from earlier rows, ends the load.
   */
  public void write(Prepared prepared) {
    synchronized (sending) {
      try {
        parts.throwIfFailed();
        for (Piece piece : prepared.pieces) {
          parts.send(piece.tablet() == null ? parts.emptiest() : piece.tablet(), piece.rows());
        }
      } catch (RuntimeException e) {
        close();
        throw e;
      }
    }
  }

  /**
   * Publishes the rows, ends the load, and returns how many rows there were. Any failure but
   * OUTCOME_UNKNOWN means that none is published.
   */
  @CanIgnoreReturnValue
  public long commit() {
    return commit(List.of());
  }

  /** As {@link #commit()}, with the parts that others have stored. */
  @CanIgnoreReturnValue
  public long commit(List<LoadPart> others) {
    synchronized (sending) {
      try {
        List<LoadPart> stored = Stream.concat(finish().stream(), others.stream()).toList();
        connection
            .leader()
            .call(
                Leader.Effect.APPLIED_ONCE,
                CoordinatorGrpc.getCommitLoadMethod(),
                CommitLoadRequest.newBuilder().setLoadId(id).addAllParts(stored).build(),
                COMMIT_DEADLINE);
        committed = true;
        return stored.stream().mapToLong(LoadPart::getRows).sum();
      } finally {
        close();
      }
    }
  }

  /** Waits until the nodes have stored every row, and returns the receipts. */
  public List<LoadPart> finish() {
    synchronized (sending) {
      parts.throwIfFailed();
      return parts.finish();
    }
  }

  private void renew() {
    try {
      parts.follow(
          connection
              .leader()
              .ask(
                  CoordinatorGrpc.getRenewLoadMethod(),
                  RenewLoadRequest.newBuilder().setLoadId(id).build())
              .getTabletsList());
    } catch (Failure failure) {
      if (failure.code() != ErrorCode.UNAVAILABLE) { // The lease may outlast an outage.
        parts.fail(failure);
      }
    }
  }

  /** Aborts the load, unless it has committed. */
  @Override
  public void close() {
    boolean first = closed.compareAndSet(false, true);
    renewal.cancel(false);
    parts.cancel();
    if (first && !committed && !joined) {
      connection
          .leader()
          .tell(
              CoordinatorGrpc.getAbortLoadMethod(),
              AbortLoadRequest.newBuilder().setLoadId(id).build(),
              ABORT_DEADLINE);
    }
  }
}
