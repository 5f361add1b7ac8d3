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
      Change.Addresses addresses = change.addresses();
      Batch rows = change.rowsAndOids();
      if (addresses == null && !table.schema().hasKey()) {
        for (Batch some : rows.split(PART_BYTES)) {
          buffer(tabletWithRoom(some), change, some);
        }
        return;
      }
      Routes routes = table.routing();
      List<Routes.Share> shares =
          addresses == null
              ? routes.divide(change.keys(table.schema()))
              : routes.divideById(addresses.tabletIds());
      for (Routes.Share share : shares) {
        for (Batch some : share.of(rows).split(PART_BYTES)) {
          buffer(share.tablet.getId(), change, some);
        }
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
      if (transaction == null && buffers.isEmpty()) {
        return WriteResponse.newBuilder()
            .setOptime(Math.max(readSnapshot, connection.latestSeen()))
            .build();
      }
      if (transaction == null && buffers.size() == 1) {
        Map.Entry<Long, Buffer> only = buffers.entrySet().iterator().next();
        return writeToOne(only.getKey(), only.getValue().mutations);
      }
      stageAll(contended);
      return Objects.requireNonNull(transaction).commit(statement);
    } finally {
      close();
    }
  }

  /** Aborts the write, unless it may have committed. */
  @Override
  public void close() {
    ended = true;
    buffers.clear();
    if (transaction != null) {
      transaction.close();
      transaction = null;
    }
  }

  private WriteResponse writeToOne(long tabletId, List<Mutation> mutations) {
    return Decision.obtain(
        connection,
        table,
        tabletId,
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
    return table.nextTablet();
  }

  private void buffer(long tabletId, Change change, Batch rows) {
    long bytes = rows.valueBytes() + MUTATION_BYTES;
    if (bytes > Limits.WRITE_BATCH_BYTES) {
      throw Failure.limitExceeded(
          "A row of %d bytes is over the limit of 64 MiB a write batch.", bytes);
    }
    Buffer buffer = buffers.get(tabletId);
    if (bufferedBytes + bytes > BUFFER_BYTES) {
      stageAll(true);
    } else if (buffer != null && buffer.bytes + bytes > PART_BYTES) {
      stage(tabletId, true);
    }
    buffer = buffers.computeIfAbsent(tabletId, unused -> new Buffer());
    buffer.mutations.add(change.toMessage(rows));
    buffer.bytes += bytes;
    bufferedBytes += bytes;
  }

  private void stageAll(boolean mayBeSlow) {
    for (long tabletId : List.copyOf(buffers.keySet())) {
      stage(tabletId, mayBeSlow);
    }
  }

  /**
   * A secondary soon gives up a transaction that its primary has not heard of. So where staging may
   * be slow, the primary's first part goes ahead alone.
   */
  private void stage(long tabletId, boolean mayBeSlow) {
    Buffer buffer = Objects.requireNonNull(buffers.remove(tabletId));
    bufferedBytes -= buffer.bytes;
    boolean first = transaction == null;
    if (transaction == null) {
      transaction = new Transaction(connection, table, readSnapshot, started, tabletId);
    }
    transaction.stage(tabletId, buffer.mutations);
    if (first && mayBeSlow) {
      transaction.awaitStaged();
    }
  }

  private void requireOpen() {
    if (ended) {
      throw Failure.of(ErrorCode.ABORTED, "The write has ended. Begin another.");
    }
  }
}
