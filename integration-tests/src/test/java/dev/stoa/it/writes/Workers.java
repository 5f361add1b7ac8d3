package dev.stoa.it.writes;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/** Threads that repeat some work beside a test. Closing stops them, and throws what they threw. */
public final class Workers implements AutoCloseable {
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final List<CompletableFuture<Void>> finite = new ArrayList<>();
  private final List<CompletableFuture<Void>> endless = new ArrayList<>();
  private volatile boolean stopping;

  /** Starts a thread that does the rounds from zero up to a number. */
  void repeat(int rounds, IntConsumer work) {
    finite.add(CompletableFuture.runAsync(() -> IntStream.range(0, rounds).forEach(work), threads));
  }

  /** Starts a thread that goes on until the others have done their rounds and this is closed. */
  public void meanwhile(IntConsumer work) {
    endless.add(
        CompletableFuture.runAsync(
            () -> {
              for (int round = 0; round == 0 || !stopping; round++) {
                work.accept(round);
              }
            },
            threads));
  }

  @Override
  public void close() throws CompletionException {
    try {
      join(finite);
    } finally {
      stopping = true;
      threads.shutdown();
    }
    join(endless);
  }

  private static void join(List<CompletableFuture<Void>> work) {
    CompletableFuture.allOf(work.toArray(CompletableFuture<?>[]::new)).join();
  }
}
