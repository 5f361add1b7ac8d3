package dev.stoa.sql;

import dev.stoa.client.internal.Connection;
import dev.stoa.proto.api.CompileConditionRequest;
import dev.stoa.proto.api.ExecuteRequest;
import dev.stoa.proto.api.ExecuteResponse;
import dev.stoa.proto.api.SqlGrpc;
import dev.stoa.proto.api.TableExpression;
import dev.stoa.proto.rpc.ErrorTrailers;
import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.catalog.ClusterCatalog;
import dev.stoa.sql.execution.MemoryPool;
import dev.stoa.sql.plan.PlanCache;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Serves SQL to the SDK. Each statement runs on a thread of the pool, never on one of gRPC's. */
public final class SqlService extends SqlGrpc.SqlImplBase implements AutoCloseable {
  /** Statements mostly wait, for the nodes or for their client. */
  private static final int THREADS = Math.max(32, 2 * Runtime.getRuntime().availableProcessors());

  private static final int QUEUED_STATEMENTS = 256;

  private final StatementPool statements;

  /**
   * The supplier gives the connection of the present gRPC context's caller, and is asked at each
   * use of a table. Its owner closes the connections. {@code reports} runs in that context too,
   * after each statement.
   */
  public SqlService(Supplier<Connection> connection, Consumer<StatementReport> reports) {
    this(engine(new ClusterCatalog(connection)), THREADS, QUEUED_STATEMENTS, reports);
  }

  SqlService(
      SqlEngine engine, int threads, int queuedStatements, Consumer<StatementReport> reports) {
    this.statements = new StatementPool(engine, threads, queuedStatements, reports);
  }

  private static SqlEngine engine(Catalog catalog) {
    long heap = Runtime.getRuntime().maxMemory();
    return new SqlEngine(catalog, new PlanCache(true), new MemoryPool(heap / 4, heap / 3));
  }

  /** Returns the pool, which other protocols share. It is closed with this service. */
  public StatementPool statements() {
    return statements;
  }

  /** Plans and runs some queries that need no table, so that a user's first one is quick. */
  public void warmUp() {
    statements.engine().warmUp();
  }

  @Override
  public void execute(ExecuteRequest request, StreamObserver<ExecuteResponse> observer) {
    StatementRun run = statements.newRun();
    Reply reply =
        new Reply((ServerCallStreamObserver<ExecuteResponse>) observer, run, request.getProgress());
    statements.start(
        run,
        request.getTimeoutMillis(),
        () -> {
          statements
              .engine()
              .execute(
                  request.getStatement(),
                  request.hasRequest() ? request.getRequest() : null,
                  run.execution(),
                  reply::send);
          reply.complete();
        },
        reply::fail);
  }

  @Override
  public void compileCondition(
      CompileConditionRequest request, StreamObserver<TableExpression> observer) {
    StatementRun run = statements.newRun();
    statements.start(
        run,
        0,
        () -> {
          observer.onNext(
              statements
                  .engine()
                  .compileCondition(request.getTable(), request.getCondition(), run.execution()));
          observer.onCompleted();
        },
        failure -> observer.onError(ErrorTrailers.toStatus(failure.detail())));
  }

  @Override
  public void close() {
    statements.close();
  }
}
