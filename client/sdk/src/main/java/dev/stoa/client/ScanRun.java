package dev.stoa.client;

import dev.stoa.client.internal.SchemaChange;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchStream;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One execution of a scan. Only its first answer shows that the table still has the columns for
 * which it was prepared, so until then it may start again, with others. For one reading thread.
 */
final class ScanRun implements BatchStream {
  /** A scan under one schema. */
  record Attempt(Header header, BatchStream rows) {}

  private final Supplier<Attempt> start;
  private volatile Attempt attempt;
  private volatile boolean closed;
  private boolean begun;
  private @Nullable Batch first;
  private @Nullable RuntimeException failure;

  ScanRun(Supplier<Attempt> start) {
    this.start = start;
    this.attempt = start.get();
  }

  /** Waits for the first answer, and leaves its failure to {@link #next}. */
  Header header() {
    for (int tries = 1; !begun; tries++) {
      try {
        begun = readFirst(tries < SchemaChange.MAX_TRIES);
      } catch (RuntimeException e) {
        failure = e;
        begun = true;
      }
    }
    return attempt.header();
  }

  /** Returns false if the scan has started again instead. */
  private boolean readFirst(boolean mayStartAgain) {
    try {
      first = attempt.rows().next();
      return true;
    } catch (Failure refusal) {
      if (!mayStartAgain || !SchemaChange.caused(refusal)) {
        throw refusal;
      }
    }
    attempt = start.get();
    if (closed) {
      close(); // Whoever closed it may have missed this attempt.
    }
    return false;
  }

  @Override
  public List<DataType> types() {
    return header().types();
  }

  @Override
  public @Nullable Batch next() {
    Header unused = header();
    if (failure != null) {
      throw failure;
    }
    Batch unread = first;
    first = null;
    return unread == null || closed ? attempt.rows().next() : unread;
  }

  @Override
  public void close() {
    closed = true;
    attempt.rows().close();
  }
}
