package dev.stoa.coordinator.console;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.SqlResult;
import dev.stoa.cluster.http.Exchange;
import dev.stoa.cluster.security.Caller;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.Job;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Runs the console's SQL. Thread-safe. */
final class Statements {
  /** Leaves most of the web server's threads to other requests. */
  private static final int MAX_RUNNING = 32;

  private static final Duration PROGRESS_INTERVAL = Duration.ofMillis(200);

  /** The page chooses the id. With the user in the key, nobody can cancel another's statement. */
  private record Key(String user, String id) {
    static Key of(Exchange exchange) {
      return new Key(exchange.caller().name(), exchange.query().required("id"));
    }
  }

  /** It has a thread of its own because an interrupt, which cancels it, would close the socket. */
  private static final class Run {
    private final FutureTask<Map<String, Object>> outcome;
    private final Thread thread;
    private volatile @Nullable Job job;

    Run(Connection connection, String statement) {
      outcome = new FutureTask<>(() -> execute(connection, statement));
      thread = new Thread(outcome, "stoa-console-statement");
      thread.setDaemon(true);
    }

    private Map<String, Object> execute(Connection connection, String statement) {
      long start = System.nanoTime();
      try (SqlResult result = connection.sql(statement, Duration.ZERO, latest -> job = latest)) {
        Map<String, Object> done = new HashMap<>();
        if (result.changed().isPresent()) {
          done.put("changed", result.changed().getAsLong());
        } else {
          done.putAll(ShownRows.of(result));
        }
        result.job().ifPresent(ended -> done.put("job", ended));
        done.put("ms", (System.nanoTime() - start) / 1e6);
        return Map.of("result", done);
      } catch (Failure failure) {
        return Map.of(
            "error", Map.of("code", failure.code().name(), "message", failure.getMessage()));
      }
    }

    /** The lines of progress are also what finds out that the page has gone. */
    void report(OutputStream out) throws IOException {
      while (true) {
        try {
          out.write(Json.line(Uninterruptibles.getUninterruptibly(outcome, PROGRESS_INTERVAL)));
          return;
        } catch (TimeoutException running) {
          Job latest = job;
          out.write(Json.line(latest == null ? Map.of() : Map.of("job", latest)));
          out.flush();
        } catch (ExecutionException e) {
          throw new IllegalStateException("The statement failed unexpectedly", e);
        }
      }
    }
  }

  private final Function<Caller, Connection> connections;
  private final Map<Key, Run> running = new ConcurrentHashMap<>();
  private final Semaphore room = new Semaphore(MAX_RUNNING);

  Statements(Function<Caller, Connection> connections) {
    this.connections = connections;
  }

  /**
   * Runs the body. Answers with lines of JSON: a few a second while it runs, with its {@code job}
   * if it has one, and last its {@code result} or {@code error}.
   */
  void run(Exchange exchange) throws IOException {
    Key key = Key.of(exchange);
    if (!room.tryAcquire()) {
      throw Failure.busy(
          "The console is running its limit of %d statements. Try again later.", MAX_RUNNING);
    }
    try {
      run(key, new Run(connections.apply(exchange.caller()), exchange.text()), exchange);
    } finally {
      room.release();
    }
  }

  /** The statement's own answer tells whether this came in time. */
  void cancel(Exchange exchange) throws IOException {
    Run run = running.get(Key.of(exchange));
    if (run != null) {
      run.thread.interrupt();
    }
    Json.send(exchange, Map.of("running", run != null));
  }

  private void run(Key key, Run run, Exchange exchange) throws IOException {
    if (running.putIfAbsent(key, run) != null) {
      throw Failure.invalidRequest("A statement with this id is running.");
    }
    try {
      run.thread.start();
      run.report(exchange.stream("application/x-ndjson"));
    } finally {
      running.remove(key);
      if (run.job == null) { // A job outlives its client, as it does any other.
        run.thread.interrupt();
      }
    }
  }
}
