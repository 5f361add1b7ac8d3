package dev.stoa.cluster.lifecycle;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.util.Optional;
import java.util.function.Supplier;

/** Lets a read be tried on a thread that must never wait, such as one of the transport's. */
public final class NonBlocking {
  private static final ThreadLocal<Boolean> FORBIDDEN = ThreadLocal.withInitial(() -> false);

  private NonBlocking() {}

  /** Returns nothing if the work would have waited, or failed. It must be safe to do again. */
  public static <T> Optional<T> attempt(Supplier<T> work) {
    FORBIDDEN.set(true);
    try {
      return Optional.of(work.get());
    } catch (RuntimeException | OutOfMemoryError e) {
      return Optional.empty();
    } finally {
      FORBIDDEN.set(false);
    }
  }

  /** Ends an {@link #attempt}. Whatever a read can reach calls this before I/O or a wait. */
  public static void checkMayBlock() {
    if (FORBIDDEN.get()) {
      throw Failure.of(ErrorCode.UNAVAILABLE, "This thread may not wait.");
    }
  }
}
