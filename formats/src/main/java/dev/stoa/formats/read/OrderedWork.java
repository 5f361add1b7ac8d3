package dev.stoa.formats.read;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Runs tasks on all cores, and hands their results or failures to the one submitting thread in the
 * order of submission. Submitting waits while too much is under way.
 */
final class OrderedWork<T> implements AutoCloseable {
  private static final int THREADS = Runtime.getRuntime().availableProcessors();
  private static final int MAX_TASKS = 2 * THREADS;
  private static final long MAX_BYTES = Runtime.getRuntime().maxMemory() / 8;

  private record Task<T>(Future<T> result, long heapBytes) {}

  private final ExecutorService workers =
      Executors.newFixedThreadPool(
          THREADS,
          new ThreadFactoryBuilder().setNameFormat("stoa-parse-%d").setDaemon(true).build());
  private final Queue<Task<T>> tasks = new ArrayDeque<>();
  private final Consumer<T> consumer;
  private long heapBytes;
  private boolean failed;

  OrderedWork(Consumer<T> consumer) {
    this.consumer = consumer;
  }

  /** {@code taskBytes} is about the heap that the task and its result need. */
  void submit(long taskBytes, Supplier<T> task) {
    while (!tasks.isEmpty() && (tasks.size() >= MAX_TASKS || heapBytes + taskBytes > MAX_BYTES)) {
      consumeOldest();
    }
    tasks.add(new Task<>(workers.submit(task::get), taskBytes));
    heapBytes += taskBytes;
  }

  /** Consumes what is under way, unless a task or the consumer has failed. */
  void finish() {
    while (!failed && !tasks.isEmpty()) {
      consumeOldest();
    }
  }

  @Override
  public void close() {
    workers.shutdownNow();
  }

  private void consumeOldest() {
    Task<T> task = tasks.remove();
    heapBytes -= task.heapBytes();
    failed = true; // Until the consumer has returned.
    try {
      consumer.accept(task.result().get());
      failed = false;
    } catch (ExecutionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Failure.causedBy(e, ErrorCode.CANCELLED, "The load was interrupted.");
    }
  }
}
