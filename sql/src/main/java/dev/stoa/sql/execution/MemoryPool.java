package dev.stoa.sql.execution;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.util.concurrent.atomic.AtomicLong;

/** The memory that running statements may hold, each alone and all together. Thread-safe. */
public final class MemoryPool {
  private final long statementBytes;
  private final long totalBytes;
  private final AtomicLong used = new AtomicLong();

  public MemoryPool(long statementBytes, long totalBytes) {
    this.statementBytes = statementBytes;
    this.totalBytes = totalBytes;
  }

  long statementBytes() {
    return statementBytes;
  }

  /** Gives {@code bytes} more to a statement that has {@code held}, or fails. */
  void take(long held, long bytes, String purpose) {
    if (held + bytes > statementBytes) {
      throw Failure.limitExceeded(
          "The statement exceeds its memory budget of %d MiB for %s. Ask for less, give the coordinator a larger heap, or run it in Spark.",
          statementBytes >> 20, purpose);
    }
    if (used.addAndGet(bytes) > totalBytes) {
      giveBack(bytes);
      throw Failure.of(
          ErrorCode.UNAVAILABLE,
          "Running statements hold all %d MiB of their memory, so this one has none for %s. Try again later.",
          totalBytes >> 20,
          purpose);
    }
  }

  void giveBack(long bytes) {
    used.addAndGet(-bytes);
  }
}
