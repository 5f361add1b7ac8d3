package dev.stoa.client.internal;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.Batch;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.api.WriteRequest;
import dev.stoa.proto.api.WriteResponse;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Changes to one table that apply in order at the commit, or never. They are buffered by tablet;
 * what is too large or too wide for one call becomes a {@link Transaction}. Any failure ends the
 * write, and CONFLICT means that the work may start over. For one thread.
 *
 * <p>Rows meant for a tablet that has been retired are divided again among its successors. A tablet
 * retires only while no transaction is open in it, so these are never rows that were staged.
 */
public final class Write implements AutoCloseable {
  private static final long PART_BYTES = 4 << 20;
  private static final long BUFFER_BYTES = 32 << 20;

  /** What a mutation costs besides its values. */
  private static final long MUTATION_BYTES = 64;

  private static final class Buffer {
    final List<Mutation> mutations = new ArrayList<>();
    long bytes;
  }

  private final Connection connection;
  private final TableHandle table;
  private final long readSnapshot;
  private final long started;
  private final @Nullable RequestId statement;
  private final Map<Long, Buffer> buffers = new LinkedHashMap<>();

  /** What retired tablets would not take, in order. It comes before all that is buffered. */
  private final List<Mutation> returned = new ArrayList<>();

  /** Changes only while nothing is on its way, so that two changes of a row keep their order. */
  private Routes routes;

  private boolean hasOids;
  private long bufferedBytes;
  private @Nullable Transaction transaction;
  private boolean contended;
  private boolean ended;

  Write(
      Connection connection,
      TableHandle table,
      long readSnapshot,
      long started,
      @Nullable RequestId statement) {
    this.connection = connection;
    this.table = table;
    this.readSnapshot = readSnapshot;
    this.started = started;
    this.statement = statement;
    this.routes = table.routing();
  }

  /** Commits some changes. Unless they rest on a snapshot, a conflict only delays them. */
  static WriteResponse whole(
      Connection connection,
      TableHandle table,
      List<Change> changes,
      long readSnapshot,
      @Nullable RequestId statement) {
    long started = Optimes.of(TimeUnit.MILLISECONDS.toMicros(System.currentTimeMillis()));
    Backoff backoff = new Backoff();
    for (boolean first = true; ; first = false) {
      try (Write write = new Write(connection, table, readSnapshot, started, statement)) {
        write.contended = !first;
        for (Change change : changes) {
          write.add(change);
        }
        return write.commit();
      } catch (Failure failure) {
        if (failure.code() != ErrorCode.CONFLICT
            || readSnapshot != 0
            || SchemaChange.caused(failure)
            || backoff.hasWaited(Backoff.BUSY)) {
          throw failure;
        }
      }
      backoff.pause();
    }
  }

  /**
   * Adds a change, and blocks while the nodes are behind. A failure may stem from an earlier one.
   *
   * @throws BadRowException if the table cannot store one of the values
   */
  public void add(Change change) {
    requireOpen();
    try {
      change.check(table);
      if (transaction == null && buffers.isEmpty()) {
        routes = table.requireSchema(table.routing());
      }
      divide(change);
      while (!returned.isEmpty()) {
        divideAgain();
      }
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  /**
   * Applies the changes and ends the write. Any failure but OUTCOME_UNKNOWN means that none
   * applied.
   */
  @CanIgnoreReturnValue
  public WriteResponse commit() {
    requireOpen();
    try {
      Failover failover = new Failover(connection);
      while (transaction == null) {
        List<Mutation> all = buffered();
        try {
          return commitBuffered();
        } catch (Failure failure) {
          if (!failure.detail().getRetiring() || hasOids) {
            throw failure;
          }
          abort();
          failover.awaitSuccessors(failure, table);
          returned.addAll(all);
        }
        while (!returned.isEmpty()) {
          divideAgain();
        }
      }
      for (stageRest(); !returned.isEmpty(); stageRest()) {
        divideAgain();
      }
      return Objects.requireNonNull(transaction).commit(statement);
    } finally {
      close();
    }
  }

  /** Aborts the write, unless it may have committed. */
  @Override
  public void close() {
    ended = true;
    abort();
  }

  private void abort() {
    buffers.clear();
    bufferedBytes = 0;
    endTransaction();
  }

  private void endTransaction() {
    if (transaction != null) {
      transaction.close();
      transaction = null;
    }
  }

  private void divide(Change change) {
    Change.Addresses addresses = change.addresses();
    Batch rows = change.rowsAndOids();
    hasOids |= addresses != null;
    if (addresses == null && !table.schema().hasKey()) {
      for (Batch some : rows.split(PART_BYTES)) {
        buffer(tabletWithRoom(some), change, some);
      }
      return;
    }
    List<Routes.Share> shares =
        addresses == null
            ? routes.divide(change.keys(table.schema()))
            : routes.divideById(addresses.tabletIds());
    for (Routes.Share share : shares) {
      for (Batch some : share.of(rows).split(PART_BYTES)) {
        buffer(share.tablet.getId(), change, some);
      }
    }
  }

  /** Takes up the latest routes, and buffers by them all that no tablet has taken. */
  private void divideAgain() {
    if (hasOids) {
      throw Failure.retiring(table.name());
    }
    if (transaction != null) {
      transaction.awaitStaged();
    }
    List<Mutation> again = new ArrayList<>(returned);
    again.addAll(buffered());
    returned.clear();
    buffers.clear();
    bufferedBytes = 0;
    routes = table.requireSchema(table.routing());
    again.forEach(mutation -> divide(Change.of(mutation, table.schema())));
  }

  private List<Mutation> buffered() {
    List<Mutation> all = new ArrayList<>();
    buffers.values().forEach(buffer -> all.addAll(buffer.mutations));
    return all;
  }

  /** Commits a write of which nothing has been sent, and which can therefore start over. */
  private WriteResponse commitBuffered() {
    if (buffers.isEmpty()) {
      return WriteResponse.newBuilder()
          .setOptime(Math.max(readSnapshot, connection.latestSeen()))
          .build();
    }
    long first = buffers.keySet().iterator().next();
    if (buffers.size() == 1) {
      return writeToOne(first, take(first));
    }
    Transaction whole =
        new Transaction(connection, table, readSnapshot, started, routes.tablet(first), null);
    transaction = whole;
    for (long tabletId : List.copyOf(buffers.keySet())) {
      whole.stage(tabletId, take(tabletId));
      if (contended && tabletId == first) {
        whole.awaitStaged();
      } // See stage.
    }
    return whole.commit(statement);
  }

  private WriteResponse writeToOne(long tabletId, List<Mutation> mutations) {
    return Decision.obtain(
        connection,
        table,
        routes.tablet(tabletId),
        statement,
        StorageNodeGrpc.getWriteMethod(),
        id ->
            WriteRequest.newBuilder()
                .setTabletId(tabletId)
                .setRequest(id)
                .addAllMutations(mutations)
                .setReadSnapshot(readSnapshot)
                .setAfter(connection.latestSeen())
                .build());
  }

  /** Keeps rows without a key together for as long as they fit in one part. */
  private long tabletWithRoom(Batch rows) {
    long bytes = rows.valueBytes() + MUTATION_BYTES;
    for (Map.Entry<Long, Buffer> buffer : buffers.entrySet()) {
      if (buffer.getValue().bytes + bytes <= PART_BYTES) {
        return buffer.getKey();
      }
    }
    return table.nextTablet(routes.tablets());
  }

  private void buffer(long tabletId, Change change, Batch rows) {
    long bytes = rows.valueBytes() + MUTATION_BYTES;
    if (bytes > Limits.WRITE_BATCH_BYTES) {
      throw Failure.limitExceeded(
          "A row of %d bytes is over the limit of 64 MiB a write batch.", bytes);
    }
    Buffer buffer = buffers.get(tabletId);
    if (bufferedBytes + bytes > BUFFER_BYTES) {
      stageAll();
    } else if (buffer != null && buffer.bytes + bytes > PART_BYTES) {
      stage(tabletId);
    }
    buffer = buffers.computeIfAbsent(tabletId, unused -> new Buffer());
    buffer.mutations.add(change.toMessage(rows));
    buffer.bytes += bytes;
    bufferedBytes += bytes;
  }

  private void stageAll() {
    List.copyOf(buffers.keySet()).forEach(this::stage);
  }

  private void stageRest() {
    stageAll();
    if (transaction != null) {
      transaction.awaitStaged();
    }
  }

  /**
   * A secondary soon gives up a transaction that its primary has not heard of. So where staging may
   * be slow, the primary's first part goes ahead alone.
   */
  private void stage(long tabletId) {
    boolean first = transaction == null;
    if (transaction == null) {
      transaction =
          new Transaction(
              connection, table, readSnapshot, started, routes.tablet(tabletId), returned::addAll);
    }
    transaction.stage(tabletId, take(tabletId));
    if (first) {
      transaction.awaitStaged();
      if (transaction.isEmpty()) {
        endTransaction();
      } // It needs another primary.
    }
  }

  private List<Mutation> take(long tabletId) {
    Buffer buffer = Objects.requireNonNull(buffers.remove(tabletId));
    bufferedBytes -= buffer.bytes;
    return buffer.mutations;
  }

  private void requireOpen() {
    if (ended) {
      throw Failure.of(ErrorCode.ABORTED, "The write has ended. Begin another.");
    }
  }
}
