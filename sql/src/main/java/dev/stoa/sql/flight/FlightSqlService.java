package dev.stoa.sql.flight;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.stoa.sql.StatementPool;
import io.grpc.BindableService;
import io.grpc.MethodDescriptor;
import io.grpc.ServerMethodDefinition;
import io.grpc.ServerServiceDefinition;
import io.grpc.ServiceDescriptor;
import io.grpc.protobuf.ProtoFileDescriptorSupplier;
import java.io.FilterInputStream;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.apache.arrow.flight.FlightGrpcUtils;
import org.apache.arrow.flight.auth.ServerAuthHandler;
import org.apache.arrow.flight.impl.Flight;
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
    ServerServiceDefinition flight =
        FlightGrpcUtils.createFlightService(
                allocator,
                new StatementProducer(new FlightCalls(statements), allocator),
                ServerAuthHandler.NO_OP,
                uploads)
            .bindService();
    List<ServerMethodDefinition<?, ?>> methods = new ArrayList<>();
    flight.getMethods().forEach(method -> methods.add(withPlainStreams(method)));
    ProtoFileDescriptorSupplier schema = Flight::getDescriptor; // For reflection.
    ServiceDescriptor.Builder descriptor =
        ServiceDescriptor.newBuilder(flight.getServiceDescriptor().getName())
            .setSchemaDescriptor(schema);
    methods.forEach(method -> descriptor.addMethod(method.getMethodDescriptor()));
    ServerServiceDefinition.Builder service = ServerServiceDefinition.builder(descriptor.build());
    methods.forEach(service::addMethod);
    return service.build();
  }

  /**
   * Flight reads gRPC's own kind of stream through an internal method that gRPC no longer has. Any
   * other stream it copies.
   */
  private static <Q, R> ServerMethodDefinition<Q, R> withPlainStreams(
      ServerMethodDefinition<Q, R> method) {
    MethodDescriptor<Q, R> original = method.getMethodDescriptor();
    MethodDescriptor.Marshaller<Q> requests =
        new MethodDescriptor.Marshaller<>() {
          @Override
          public InputStream stream(Q request) {
            return original.streamRequest(request);
          }

          @Override
          public Q parse(InputStream in) {
            return original.parseRequest(new FilterInputStream(in) {});
          }
        };
    return ServerMethodDefinition.create(
        original.toBuilder(requests, original.getResponseMarshaller()).build(),
        method.getServerCallHandler());
  }

  @Override
  public void close() {
    uploads.shutdown();
  }
}
