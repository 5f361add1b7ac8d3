package dev.stoa.client;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.proto.api.Mutation;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.jspecify.annotations.Nullable;

/**
 * Changes to one table that {@link #commit} applies in order and at one moment: all of them, or
 * none. Nothing is sent before then. A batch holds up to 64 MiB, and is used once.
 *
 * <p>Each method means what {@link Table}'s of that name does, and copies its argument. An Arrow
 * batch's columns match the table's by name. Any failure ends the batch, so that a part of it
 * cannot be committed by mistake. Not thread-safe.
 */
public final class WriteBatch {
  private final Table table;
  private final long readSnapshot;
  private @Nullable ChangeList changes;

  WriteBatch(Table table, long readSnapshot) {
    this.table = table;
    this.readSnapshot = readSnapshot;
    this.changes = new ChangeList(table);
  }

  /** Adds a new row. */
  @CanIgnoreReturnValue
  public WriteBatch insert(Map<String, ?> row) {
    return add(list -> list.add(Mutation.Kind.INSERT, row));
  }

  /** Updates a row, or adds it if its key is new. */
  @CanIgnoreReturnValue
  public WriteBatch upsert(Map<String, ?> row) {
    return add(list -> list.add(Mutation.Kind.UPSERT, row));
  }

  /** Sets some columns of the row whose key is among the values. */
  @CanIgnoreReturnValue
  public WriteBatch update(Map<String, ?> row) {
    return add(list -> list.add(Mutation.Kind.UPDATE, row));
  }

  /** Removes the row with a primary key, given as its values in key order. */
  @CanIgnoreReturnValue
  public WriteBatch delete(Object... key) {
    return add(list -> list.addDelete(key));
  }

  /** Inserts each row of an Arrow batch. */
  @CanIgnoreReturnValue
  public WriteBatch insertAll(VectorSchemaRoot rows) {
    return add(list -> list.add(Mutation.Kind.INSERT, rows));
  }

  /** Upserts each row of an Arrow batch. */
  @CanIgnoreReturnValue
  public WriteBatch upsertAll(VectorSchemaRoot rows) {
    return add(list -> list.add(Mutation.Kind.UPSERT, rows));
  }

  /** Updates the table with each row of an Arrow batch. */
  @CanIgnoreReturnValue
  public WriteBatch updateAll(VectorSchemaRoot rows) {
    return add(list -> list.add(Mutation.Kind.UPDATE, rows));
  }

  /** Deletes the row of each key in an Arrow batch. */
  @CanIgnoreReturnValue
  public WriteBatch deleteAll(VectorSchemaRoot keys) {
    return add(list -> list.add(Mutation.Kind.DELETE, keys));
  }

  /**
   * Makes every change durable and visible at once, and returns how many there were.
   *
   * @throws DuplicateKeyException if an inserted key exists
   * @throws RowNotFoundException if an updated or deleted key does not
   * @throws ConflictException if the batch rests on a snapshot, and one of its rows has changed
   * @throws OutcomeUnknownException if the answer was lost; any other failure means that nothing
   *     changed
   */
  @CanIgnoreReturnValue
  public long commit() {
    return table.write(take().build(), readSnapshot);
  }

  Table table() {
    return table;
  }

  long readSnapshot() {
    return readSnapshot;
  }

  /** Ends the batch, and returns its content. */
  ChangeList take() {
    ChangeList taken = changes;
    if (taken == null) {
      throw new StoaException(
          StoaException.Code.ABORTED, "The batch has ended. Begin another.", null);
    }
    changes = null;
    return taken;
  }

  private WriteBatch add(Consumer<ChangeList> step) {
    ChangeList list = take(); // It comes back only if the step succeeds.
    Errors.run(
        () -> {
          step.accept(list);
          list.checkSize();
        });
    changes = list;
    return this;
  }
}
