package dev.stoa.sql;

import dev.stoa.client.internal.Connection;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ExecuteRequest;
import dev.stoa.proto.api.ExecuteResponse;
import dev.stoa.proto.api.SqlGrpc;
import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.catalog.ClusterCatalog;
import dev.stoa.sql.execution.Execution;
import dev.stoa.sql.execution.MemoryPool;
import dev.stoa.sql.plan.PlanCache;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import java.util.Set;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Serves SQL. Each statement runs on a thread of a bounded pool, never on one of gRPC's. */
public final class SqlService extends SqlGrpc.SqlImplBase implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(SqlService.class);

  /** Statements mostly wait, for the nodes or for their client. */
  private static final int THREADS = Math.max(32, 2 * Runtime.getRuntime().availableProcessors());

  private static final int QUEUED_STATEMENTS = 256;

  /** Calcite recurses many frames deep for each level of a statement. */
  private static final long STACK_BYTES = 16 << 20;

  private final SqlEngine engine;
  private final ThreadPoolExecutor pool;
  private final Set<Reply> open = ConcurrentHashMap.newKeySet();

  /**
   * The supplier is first called for a statement that needs a table. Its owner closes the
   * connection.
   */
  public SqlService(Supplier<Connection> connection) {
    this(engine(new ClusterCatalog(connection)), THREADS, QUEUED_STATEMENTS);
  }

  SqlService(SqlEngine engine, int threads, int queuedStatements) {
    AtomicInteger started = new AtomicInteger();
    this.engine = engine;
    this.pool =
        new ThreadPoolExecutor(
            threads,
            threads,
            1,
            TimeUnit.MINUTES,
            new ArrayBlockingQueue<>(queuedStatements),
            task -> {
              Thread thread =
                  new Thread(null, task, "stoa-sql-" + started.incrementAndGet(), STACK_BYTES);
              thread.setDaemon(true);
              return thread;
            });
    pool.allowCoreThreadTimeOut(true);
  }

  private static SqlEngine engine(Catalog catalog) {
    long heap = Runtime.getRuntime().maxMemory();
    return new SqlEngine(catalog, new PlanCache(true), new MemoryPool(heap / 4, heap / 3));
  }

  /** Plans and runs some queries that need no table, so that a user's first one is quick. */
  public void warmUp() {
    engine.warmUp();
  }

  @Override
  public void execute(ExecuteRequest request, StreamObserver<ExecuteResponse> observer) {
    Execution execution = engine.newExecution();
    Reply reply =
        new Reply(
            (ServerCallStreamObserver<ExecuteResponse>) observer, execution, request.getProgress());
    open.add(reply);
    try {
      pool.execute(() -> run(request, execution, reply));
    } catch (RejectedExecutionException e) {
      open.remove(reply);
      String reason =
          pool.isShutdown()
              ? "The coordinator is stopping."
              : "Too many statements are running or waiting.";
      reply.fail(Failure.of(ErrorCode.UNAVAILABLE, "%s Try again.", reason));
    }
  }

  private void run(ExecuteRequest request, Execution execution, Reply reply) {
    try {
      engine.execute(
          request.getStatement(),
          request.hasRequest() ? request.getRequest() : null,
          execution,
          reply::send);
      reply.complete();
    } catch (Failure failure) {
      if (failure.getCause() != null) {
        log.debug("A statement failed", failure);
      }
      reply.fail(failure);
    } catch (RuntimeException | Error e) {
      log.error("A statement failed unexpectedly", e);
      reply.fail(
          Failure.causedBy(
              e,
              ErrorCode.INTERNAL,
              "The statement failed (%s). The coordinator's log has details.",
              e));
    } finally {
      open.remove(reply);
    }
  }

  /** Cancels the statements that are running or waiting, and refuses new ones. */
  @Override
  public void close() {
    pool.shutdown();
    open.forEach(Reply::cancel);
  }
}
