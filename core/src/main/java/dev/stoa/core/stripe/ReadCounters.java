package dev.stoa.core.stripe;

import java.util.concurrent.atomic.LongAdder;

/** Counts what some readers have read. Thread-safe. */
public final class ReadCounters {
  private final LongAdder pages = new LongAdder();
  private final LongAdder bytes = new LongAdder();

  /** Returns how many pages were asked for, whether they were cached or not. */
  public long pagesRead() {
    return pages.sum();
  }

  /** Returns how many bytes of chunks came from the store. */
  public long bytesRead() {
    return bytes.sum();
  }

  void countPage() {
    pages.increment();
  }

  public void countBytes(long count) {
    bytes.add(count);
  }
}
