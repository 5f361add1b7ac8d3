package dev.stoa.core.stripe;

import dev.stoa.core.type.DataType;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;

/**
 * Bounds the pages that are on their way into a cache, which does not weigh them yet. Each lookup
 * has a thread of its own, and one small cell may need a page of many megabytes. Thread-safe.
 */
final class PageReads {
  private static final int MIN_KIBIBYTES = 32 << 10;

  /** Holds any page of numbers. A read this small need not queue behind large ones. */
  private static final int SMALL_BYTES = 160 << 10;

  private final int maxKibibytes;
  private final Semaphore storedKibibytes;

  /**
   * Only decoding tells how large a page of strings is, but more threads would not do it sooner.
   */
  private final Semaphore decoders = new Semaphore(2 * Runtime.getRuntime().availableProcessors());

  PageReads(long maxBytes) {
    maxKibibytes = (int) Math.min(Integer.MAX_VALUE, Math.max(MIN_KIBIBYTES, maxBytes >> 10));
    storedKibibytes = new Semaphore(maxKibibytes, /* fair= */ true);
  }

  /** Waits for its turn to read a page of some stored length. It must not be nested. */
  <T> T reading(int storedBytes, Supplier<T> read) {
    return storedBytes <= SMALL_BYTES
        ? read.get()
        : holding(storedKibibytes, Math.min(maxKibibytes, storedBytes >> 10), read);
  }

  /** Waits for its turn to decode a page. It must not be nested. */
  <T> T decoding(DataType type, Supplier<T> decode) {
    return type.storage() == DataType.Storage.BYTES ? holding(decoders, 1, decode) : decode.get();
  }

  private static <T> T holding(Semaphore semaphore, int permits, Supplier<T> work) {
    semaphore.acquireUninterruptibly(permits);
    try {
      return work.get();
    } finally {
      semaphore.release(permits);
    }
  }
}
