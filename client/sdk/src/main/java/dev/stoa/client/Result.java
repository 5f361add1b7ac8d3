package dev.stoa.client;

import com.google.common.collect.AbstractIterator;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchStream;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.ipc.ArrowReader;
import org.jspecify.annotations.Nullable;

/**
 * The answer to a scan or a statement. It is read once, by one thread, as rows or as Arrow batches.
 * It streams: the cluster works only a little ahead of the reader, and any read may fail. Close it
 * unless you read it to the end.
 */
public final class Result implements Iterable<Row>, AutoCloseable {
  private final Supplier<Header> header;
  private final BatchStream batches;
  private final OptionalLong changedRows;
  private final Optional<EvolutionReport> evolution;
  private final AtomicBoolean taken = new AtomicBoolean();

  Result(
      Supplier<Header> header,
      BatchStream batches,
      OptionalLong changedRows,
      Optional<EvolutionReport> evolution) {
    this.evolution = evolution;
    this.header = header;
    this.batches = batches;
    this.changedRows = changedRows;
  }

  /**
   * Returns the columns, for which a scan waits for its first answer. A statement that is not a
   * query has none.
   */
  public List<Column> columns() {
    return header.get().columns();
  }

  /** Returns how many rows a statement changed, or nothing for a query. */
  public OptionalLong changedRows() {
    return changedRows;
  }

  /** Returns what a statement did, if it was an evolution. */
  public Optional<EvolutionReport> evolution() {
    return evolution;
  }

  /**
   * Returns the rows as they arrive.
   *
   * @throws IllegalStateException if reading has already begun
   */
  @Override
  public Iterator<Row> iterator() {
    take();
    return new AbstractIterator<Row>() {
      private Batch batch = new Batch(List.of(), 0);
      private int row;

      @Override
      protected @Nullable Row computeNext() {
        if (row == batch.rows()) {
          Batch next = Errors.<@Nullable Batch>call(batches::next);
          if (next == null) {
            return endOfData();
          }
          batch = next;
          row = 0;
        }
        return new Row(header.get(), batch, row++);
      }
    };
  }

  /**
   * Reads all the rows into memory, and closes the result.
   *
   * @throws IllegalStateException if reading has already begun
   */
  public List<Row> toList() {
    Iterator<Row> unread = iterator();
    try {
      List<Row> rows = new ArrayList<>();
      unread.forEachRemaining(rows::add);
      return rows;
    } finally {
      close();
    }
  }

  /**
   * Returns the rows as Arrow batches. Closing the reader frees its memory and closes the result.
   *
   * @throws IllegalStateException if reading has already begun
   */
  public ArrowReader toArrow(BufferAllocator allocator) {
    take();
    return ResultReader.open(allocator, header, batches);
  }

  /** Stops the work behind the result. Any thread may call it; a waiting reader is cancelled. */
  @Override
  public void close() {
    batches.close();
  }

  private void take() {
    if (taken.getAndSet(true)) {
      throw new IllegalStateException("A result can be read only once. Run the query again.");
    }
  }
}
