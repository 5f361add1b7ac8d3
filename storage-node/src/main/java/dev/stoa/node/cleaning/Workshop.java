package dev.stoa.node.cleaning;

import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.type.Schema;
import dev.stoa.node.load.LoadMemory;
import dev.stoa.proto.api.ErrorCode;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/** Gives the tasks that write stripes their turns at a node's cores and memory. Thread-safe. */
public final class Workshop {
  /** A task keeps one core busy, and the others are left to reads and writes. */
  private static final int CORES_PER_TASK = 4;

  private static final long POLL_MILLIS = 100;

  /**
   * What a task works on.
   *
   * @param optime of the chunks that it writes
   * @param checkWanted run between pages; fails if the task should stop
   */
  public record Order(Schema schema, long job, long optime, Runnable checkWanted) {}

  private final FileStore files;
  private final LoadMemory memory;
  private final Semaphore turns =
      new Semaphore(Math.max(1, Runtime.getRuntime().availableProcessors() / CORES_PER_TASK), true);

  public Workshop(FileStore files, LoadMemory memory) {
    this.files = files;
    this.memory = memory;
  }

  public static Failure unknownTask() {
    return Failure.of(ErrorCode.UNSUPPORTED, "This node does not know the task. Upgrade Stoa.");
  }

  /** Does some work once it is its turn. */
  public <T> T inTurn(Order order, Function<Workspace, T> work) {
    return inTurn(turns, order, work);
  }

  /** As {@link #inTurn(Order, Function)}, for a kind of work that has turns of its own. */
  public <T> T inTurn(Semaphore turns, Order order, Function<Workspace, T> work) {
    awaitTurn(turns, order.checkWanted());
    try {
      return atOnce(order, work);
    } finally {
      turns.release();
    }
  }

  /** Does some short work for which writers are waiting. */
  public <T> T atOnce(Order order, Function<Workspace, T> work) {
    try (LoadMemory.Share unused = memory.join(() -> {})) {
      return work.apply(
          new Workspace(
              files,
              order.schema(),
              order.job(),
              order.optime(),
              memory::shareBytes,
              order.checkWanted()));
    }
  }

  private static void awaitTurn(Semaphore turns, Runnable checkWanted) {
    try {
      do {
        checkWanted.run();
      } while (!turns.tryAcquire(POLL_MILLIS, TimeUnit.MILLISECONDS));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Failure.causedBy(e, ErrorCode.CANCELLED, "The task was cancelled.");
    }
  }
}
