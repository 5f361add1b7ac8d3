package dev.stoa.cluster.rpc;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.grpc.BindableService;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.ServerInterceptors;
import io.grpc.ServerServiceDefinition;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.protobuf.services.HealthStatusManager;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/**
 * gRPC's standard health service. A lease lapses without any event, so each call asks the server
 * afresh, and a timer does for those who watch. Thread-safe.
 */
public final class Health implements BindableService, AutoCloseable {
  private static final long WATCH_MILLIS = 500;

  private final HealthStatusManager statuses = new HealthStatusManager();
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("stoa-health").build());

  @GuardedBy("this")
  private BooleanSupplier canServe = () -> false;

  /** Returns whether a method is of health or reflection. */
  static boolean isStandard(String method) {
    return method.startsWith("grpc.");
  }

  /** Ends the start, during which the server is not serving. The condition must not block. */
  public synchronized void begin(BooleanSupplier condition) {
    canServe = condition;
    var unused =
        timer.scheduleWithFixedDelay(this::refresh, 0, WATCH_MILLIS, TimeUnit.MILLISECONDS);
  }

  public synchronized boolean isServing() {
    return canServe.getAsBoolean();
  }

  @Override
  public ServerServiceDefinition bindService() {
    return ServerInterceptors.intercept(
        statuses.getHealthService(),
        new ServerInterceptor() {
          @Override
          public <Q, A> ServerCall.Listener<Q> interceptCall(
              ServerCall<Q, A> call, Metadata headers, ServerCallHandler<Q, A> next) {
            refresh();
            return next.startCall(call, headers);
          }
        });
  }

  /** The server is stopping, and never serves again. */
  @Override
  public synchronized void close() {
    canServe = () -> false;
    timer.shutdown();
    refresh();
  }

  private synchronized void refresh() {
    statuses.setStatus(
        HealthStatusManager.SERVICE_NAME_ALL_SERVICES,
        isServing() ? ServingStatus.SERVING : ServingStatus.NOT_SERVING);
  }
}
