package dev.stoa.sql.execution;

import dev.stoa.core.admission.Capacity;
import dev.stoa.core.error.Failure;

/** The memory that running statements may hold, each alone and all together. Thread-safe. */
public final class MemoryPool {
  private final long statementBytes;
  private final Capacity total;

  public MemoryPool(long statementBytes, long totalBytes) {
    this.statementBytes = statementBytes;
    this.total =
        new Capacity(
            "statement_bytes",
            totalBytes,
            "Running statements hold all " + (totalBytes >> 20) + " MiB of their memory.");
  }

  public Capacity total() {
    return total;
  }

  long statementBytes() {
    return statementBytes;
  }

  /** Fails if no statement may hold so much. */
  void checkBudget(long bytes, String purpose) {
    if (bytes > statementBytes) {
      throw Failure.limitExceeded(
          "The statement exceeds its memory budget of %d MiB for %s. Ask for less, give the coordinator a larger heap, or run it in Spark.",
          statementBytes >> 20, purpose);
    }
  }
}
