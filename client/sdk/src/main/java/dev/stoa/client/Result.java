package dev.stoa.client;

import com.google.common.collect.AbstractIterator;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchStream;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.ipc.ArrowReader;
import org.jspecify.annotations.Nullable;

/**
 * The answer to a scan or a statement. It is read once, by one thread, as rows or as Arrow batches.
 * It streams: the cluster works only a little ahead of the reader, and any read may fail. Close it
 * unless you read it to the end.
 */
public final class Result implements Iterable<Row>, AutoCloseable {
  private final Header header;
  private final BatchStream batches;
  private final OptionalLong changedRows;
  private final AtomicBoolean taken = new AtomicBoolean();

  Result(Header header, BatchStream batches, OptionalLong changedRows) {
    this.header = header;
    this.batches = batches;
    this.changedRows = changedRows;
  }

  /** Returns the columns. A statement that is not a query has none. */
  public List<Column> columns() {
    return header.columns();
  }

  /** Returns how many rows a statement changed, or nothing for a query. */
  public OptionalLong changedRows() {
    return changedRows;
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
        return new Row(header, batch, row++);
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
