package dev.stoa.sql.flight;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.stoa.sql.StatementPool;
import io.grpc.BindableService;
import io.grpc.ServerServiceDefinition;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.apache.arrow.flight.FlightGrpcUtils;
import org.apache.arrow.flight.auth.ServerAuthHandler;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;

/** Flight SQL as a service for the coordinator's gRPC server. */
public final class FlightSqlService implements BindableService, AutoCloseable {
  /** For the batches that are on their way in or out, which lie outside the heap. */
  private static final long ARROW_BYTES = 1 << 30;

  private final StatementPool statements;
  private final ExecutorService uploads =
      Executors.newCachedThreadPool(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("stoa-flight-%d").build());

  public FlightSqlService(StatementPool statements) {
    this.statements = statements;
  }

  @Override
  public ServerServiceDefinition bindService() {
    // It pools nothing, and each call frees its own buffers, so it needs no closing.
    BufferAllocator allocator = new RootAllocator(ARROW_BYTES);
    return FlightGrpcUtils.createFlightService(
            allocator,
            new StatementProducer(new FlightCalls(statements), allocator),
            ServerAuthHandler.NO_OP,
            uploads)
        .bindService();
  }

  @Override
  public void close() {
    uploads.shutdown();
  }
}
