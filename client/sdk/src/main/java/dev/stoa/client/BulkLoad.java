package dev.stoa.client;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.client.internal.ArrowImport;
import dev.stoa.client.internal.BadRowException;
import dev.stoa.client.internal.Load;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.RowCheck;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.proto.api.ErrorCode;
import java.util.List;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.jspecify.annotations.Nullable;

/**
 * Adds rows to a table: all of them at {@link #commit}, or none. Rows stream to the nodes, so a
 * load may be far larger than memory, and adding blocks while the nodes are behind.
 *
 * <p>Any failure aborts the load. A bad row may be reported by a later call than the one that added
 * it, and a duplicate key as late as the commit. Several threads may add rows, provided that they
 * finish before the commit begins.
 */
public final class BulkLoad implements AutoCloseable {
  private static final int BUFFER_BYTES = 2 << 20;

  private final Load load;
  private final Schema schema;

  /** The columns that the caller knew, if the table has others now. */
  private final @Nullable Schema earlier;

  private final Object lock = new Object();

  @GuardedBy("lock")
  private final List<VectorBuilder> buffer;

  @GuardedBy("lock")
  private long rowsFlushed;

  private volatile boolean ended;

  BulkLoad(Load load) {
    this(load, load.schema());
  }

  BulkLoad(Load load, Schema known) {
    this.earlier = known.equals(load.schema()) ? null : known;
    this.load = load;
    this.schema = load.schema();
    this.buffer = schema.types().stream().map(VectorBuilder::new).toList();
  }

  /**
   * Adds one row, with a value for each of the table's columns, in their order. If there are as
   * many values as the table had columns when it was opened, they are for those, and any that it
   * has gained since get their defaults.
   */
  public void addRow(@Nullable Object... values) {
    try {
      synchronized (lock) {
        requireOpen();
        if (append(earlier == null ? values : rearrange(earlier, values)) >= BUFFER_BYTES) {
          flush();
        }
      }
    } catch (RuntimeException e) {
      throw abort(e);
    }
  }

  /**
   * Adds a batch, whose columns match the table's by name; a column that it lacks gets its default,
   * or else NULL. The rows are copied, so the caller may reuse or close the batch afterwards.
   */
  public void addBatch(VectorSchemaRoot batch) {
    try {
      requireOpen();
      ArrowImport source = new ArrowImport(schema, batch);
      for (int from = 0, to; from < batch.getRowCount(); from = to) {
        to = from + Math.min(source.sliceRows(), batch.getRowCount() - from);
        send(source.read(from, to), from, "batch");
      }
    } catch (RuntimeException e) {
      throw abort(e);
    }
  }

  /**
   * Makes every row durable and visible at once, and returns how many there were.
   *
   * @throws DuplicateKeyException if a key occurs twice, or is in the table already
   * @throws OutcomeUnknownException if the answer was lost; any other failure means no row was
   *     added
   */
  @CanIgnoreReturnValue
  public long commit() {
    try {
      synchronized (lock) {
        requireOpen();
        ended = true;
        flush();
        return load.commit();
      }
    } catch (RuntimeException e) {
      throw abort(e);
    }
  }

  /** Aborts the load, unless it has committed. */
  @Override
  public void close() {
    ended = true;
    load.close();
  }

  private @Nullable Object[] rearrange(Schema known, @Nullable Object[] values) {
    if (values.length != known.columns().size()) {
      return values;
    }
    @Nullable Object[] arranged =
        schema.columns().stream().map(column -> column.defaultValue()).toArray();
    boolean[] given = new boolean[arranged.length];
    for (int value = 0; value < values.length; value++) {
      dev.stoa.core.type.Column column = known.columns().get(value);
      int position = schema.successorOf(column).map(now -> schema.positionOf(now.id())).orElse(-1);
      if (position < 0 || given[position]) {
        throw Failure.invalidRequest(
            "The table has lost its column '%s' since it was opened. Open it again.",
            column.name());
      }
      arranged[position] = values[value];
      given[position] = true;
    }
    return arranged;
  }

  /** Returns the bytes that are now buffered. */
  @GuardedBy("lock")
  private long append(@Nullable Object[] values) {
    long row = rowsFlushed + buffer.get(0).size();
    if (values.length != buffer.size()) {
      throw Failure.invalidRequest(
          "Row %d of the load has %d values for %d columns.", row, values.length, buffer.size());
    }
    long bytes = 0;
    for (int column = 0; column < values.length; column++) {
      try {
        Values.append(buffer.get(column), values[column]);
      } catch (Failure failure) {
        ended = true; // Under the lock, so that no other thread builds on half a row.
        throw badCell(failure, failure.code(), row, "load", column, failure.getMessage());
      }
      bytes += buffer.get(column).valueBytes();
    }
    return bytes;
  }

  @GuardedBy("lock")
  private void flush() {
    int rows = buffer.get(0).size();
    long firstRow = rowsFlushed;
    rowsFlushed += rows;
    send(new Batch(buffer.stream().map(VectorBuilder::build).toList(), rows), firstRow, "load");
  }

  private void send(Batch batch, long firstRow, String source) {
    try {
      load.write(load.prepare(batch));
    } catch (BadRowException e) {
      RowCheck.Violation bad = e.violation();
      throw badCell(e, bad.code(), firstRow + bad.row(), source, bad.column(), bad.problem() + ".");
    }
  }

  private Failure badCell(
      Throwable cause, ErrorCode code, long row, String source, int column, String problem) {
    return Failure.causedBy(
        cause,
        code,
        "Row %d of the %s, column '%s': %s",
        row,
        source,
        schema.columns().get(column).name(),
        problem);
  }

  private void requireOpen() {
    if (ended) {
      throw Failure.of(ErrorCode.ABORTED, "The load has ended. Begin another.");
    }
  }

  private RuntimeException abort(RuntimeException cause) {
    close();
    return cause instanceof Failure failure
        ? Errors.translate(failure, schema.keyColumns().stream().map(c -> c.type()).toList())
        : cause;
  }
}
