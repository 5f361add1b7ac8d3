package dev.stoa.client;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.proto.api.Mutation;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/**
 * Writes to one table without waiting for each answer. Writes apply in the order of the calls, and
 * each succeeds or fails by itself; those that wait together are sent together. A call blocks while
 * 32 MiB are waiting. Thread-safe.
 *
 * <p>Each method means what {@link Table}'s of that name does, and copies its argument. A bad name
 * or value is thrown at once. Any later failure fails the write's future, and is <em>also</em>
 * thrown by the next {@link #flush} or {@link #close}, so that it cannot be overlooked.
 *
 * <p>Futures complete on the writer's thread: an action that depends on one must not wait for
 * another. Cancelling a future does not stop its write.
 */
public final class AsyncWriter implements AutoCloseable {
  private final Table table;
  private final WriteQueue queue;

  AsyncWriter(Table table) {
    this.table = table;
    this.queue = new WriteQueue(table);
  }

  /** Adds a new row. */
  @CanIgnoreReturnValue
  public CompletableFuture<Void> insert(Map<String, ?> row) {
    return Errors.call(() -> queue.add(new ChangeList(table).add(Mutation.Kind.INSERT, row), 0));
  }

  /** Updates a row, or adds it if its key is new. */
  @CanIgnoreReturnValue
  public CompletableFuture<Void> upsert(Map<String, ?> row) {
    return Errors.call(() -> queue.add(new ChangeList(table).add(Mutation.Kind.UPSERT, row), 0));
  }

  /** Sets some columns of the row whose key is among the values. */
  @CanIgnoreReturnValue
  public CompletableFuture<Void> update(Map<String, ?> row) {
    return Errors.call(() -> queue.add(new ChangeList(table).add(Mutation.Kind.UPDATE, row), 0));
  }

  /** Removes the row with a primary key, given as its values in key order. */
  @CanIgnoreReturnValue
  public CompletableFuture<Void> delete(Object... key) {
    return Errors.call(() -> queue.add(new ChangeList(table).addDelete(key), 0));
  }

  /** Commits a batch of this writer's table, as {@link WriteBatch#commit} does. */
  @CanIgnoreReturnValue
  public CompletableFuture<Void> commit(WriteBatch batch) {
    if (batch.table().handle().id() != table.handle().id()) {
      throw Errors.invalidRequest(
          "The batch is for table '%s', and the writer for '%s'."
              .formatted(batch.table().name(), table.name()));
    }
    return Errors.call(() -> queue.add(batch.take(), batch.readSnapshot()));
  }

  /**
   * Waits for every earlier write.
   *
   * @throws StoaException the first failure since the last flush, with the next few as suppressed
   */
  public void flush() {
    Errors.run(queue::flush);
  }

  /** Takes no more writes, and then does what {@link #flush} does. */
  @Override
  public void close() {
    queue.refuseMore();
    flush();
  }
}
