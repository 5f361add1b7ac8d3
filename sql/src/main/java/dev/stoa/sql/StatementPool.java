package dev.stoa.sql;

import dev.stoa.core.admission.Capacity;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import io.grpc.Context;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The bounded threads on which statements run, whatever protocol they came by. Thread-safe. */
public final class StatementPool implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(StatementPool.class);

  /** Calcite recurses many frames deep for each level of a statement. */
  private static final long STACK_BYTES = 16 << 20;

  private final SqlEngine engine;
  private final ThreadPoolExecutor threads;
  private final Consumer<StatementReport> reports;

  /** It is over its limit for as long as any statement waits for a thread. */
  private final Capacity places;

  private final Set<StatementRun> open = ConcurrentHashMap.newKeySet();

  StatementPool(
      SqlEngine engine, int threadCount, int queuedStatements, Consumer<StatementReport> reports) {
    AtomicInteger started = new AtomicInteger();
    this.engine = engine;
    this.reports = reports;
    this.places =
        new Capacity("statements", threadCount, "Too many statements are running or waiting.");
    this.threads =
        new ThreadPoolExecutor(
            threadCount,
            threadCount,
            1,
            TimeUnit.MINUTES,
            new ArrayBlockingQueue<>(queuedStatements),
            task -> {
              Thread thread =
                  new Thread(null, task, "stoa-sql-" + started.incrementAndGet(), STACK_BYTES);
              thread.setDaemon(true);
              return thread;
            });
    threads.allowCoreThreadTimeOut(true);
  }

  public SqlEngine engine() {
    return engine;
  }

  public List<Capacity> capacities() {
    return List.of(places, engine.memory().total());
  }

  public StatementRun newRun() {
    return new StatementRun(engine.newExecution(), places.claim());
  }

  /**
   * Does a statement's work in its turn, or tells {@code onFailure} why it was not done.
   *
   * @param timeoutMillis after which the run is cancelled; zero for never
   */
  public void start(
      StatementRun run, long timeoutMillis, Runnable work, Consumer<Failure> onFailure) {
    CompletableFuture<Boolean> inTime = new CompletableFuture<>();
    if (timeoutMillis > 0) {
      var unused =
          inTime
              .completeOnTimeout(false, timeoutMillis, TimeUnit.MILLISECONDS)
              .thenRun(run::cancel);
    }
    open.add(run);
    run.enqueue();
    Consumer<@Nullable Failure> end =
        thrown -> {
          boolean late = !inTime.complete(true);
          open.remove(run);
          Failure failure = run.end(thrown);
          if (failure != null) {
            onFailure.accept(
                late && failure.code() == ErrorCode.CANCELLED ? timedOut(timeoutMillis) : failure);
          }
          run.report(failure).ifPresent(reports);
        };
    try {
      // The context says who the caller is. Its cancellation is the run's business.
      threads.execute(
          Context.current()
              .fork()
              .wrap(
                  () -> {
                    run.begin();
                    end.accept(failureOf(work));
                  }));
    } catch (RejectedExecutionException e) {
      end.accept(
          threads.isShutdown()
              ? Failure.of(ErrorCode.UNAVAILABLE, "The coordinator is stopping. Try again.")
              : places.refuse());
    }
  }

  private static Failure timedOut(long millis) {
    return Failure.of(
        ErrorCode.CANCELLED, "The statement was cancelled at its timeout of %d ms.", millis);
  }

  private static @Nullable Failure failureOf(Runnable work) {
    try {
      work.run();
      return null;
    } catch (Failure failure) {
      if (failure.getCause() != null) {
        log.debug("A statement failed", failure);
      }
      return failure;
    } catch (RuntimeException | Error e) {
      log.error("A statement failed unexpectedly", e);
      return Failure.causedBy(
          e,
          ErrorCode.INTERNAL,
          "The statement failed (%s). The coordinator's log has details.",
          e);
    }
  }

  /** Cancels the statements that are running or waiting, and refuses new ones. */
  @Override
  public void close() {
    threads.shutdown();
    open.forEach(StatementRun::cancel);
  }
}
