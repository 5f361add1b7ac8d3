package dev.stoa.node.evolution;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.node.cleaning.Workshop;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.node.exchange.Exchange;
import dev.stoa.node.tablet.Tablets;
import dev.stoa.proto.control.EvolveStep;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Semaphore;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;

/** Runs the steps of evolutions. Thread-safe. */
public final class Evolver implements AutoCloseable {
  private static final int CORES = Runtime.getRuntime().availableProcessors();

  /** Many steps do little but wait for HDFS to take a manifest. */
  private static final int MIN_TURNS = 4;

  private final Tablets tablets;
  private final Workshop workshop;
  private final PageCache cache;
  private final Exchange exchange;
  private final Attempts attempts;
  private final Consumer<EvolveStep> afterStep;
  private final Semaphore turns = new Semaphore(Math.max(MIN_TURNS, CORES), true);
  private final ExecutorService helpers =
      new ThreadPoolExecutor(
          0,
          CORES,
          1,
          TimeUnit.MINUTES,
          new SynchronousQueue<>(),
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("stoa-evolve-%d").build());

  /**
   * {@code afterStep} is a pause point, which a step that does any work reaches before it answers.
   */
  public Evolver(
      Tablets tablets,
      Workshop workshop,
      PageCache cache,
      Exchange exchange,
      Attempts attempts,
      Consumer<EvolveStep> afterStep) {
    this.tablets = tablets;
    this.workshop = workshop;
    this.cache = cache;
    this.exchange = exchange;
    this.attempts = attempts;
    this.afterStep = afterStep;
  }

  /** Runs a step. {@code checkNotCancelled} is run between pages. */
  public TaskResponse run(TaskRequest request, Runnable checkNotCancelled) {
    EvolveStep step = request.getEvolve();
    if (step.hasForget()) {
      attempts.forget(request.getJob(), step.getAttempt());
      return TaskResponse.getDefaultInstance();
    }
    if (step.getAttend().getSchemasCount() > 0) {
      attempts.begin(
          request.getJob(),
          new Attempt(
              step.getAttempt(),
              step.getAttend().getSchemasList().stream().map(SchemaWire::read).toList()));
    }
    Attempt attempt = attempts.get(request.getJob(), step.getAttempt());
    if (step.hasAttend()) {
      return TaskResponse.newBuilder()
          .setOptime(tablets.latestSnapshot(step.getAttend().getTabletIdsList()))
          .build();
    }
    long optime =
        step.hasFreeze() && step.getHeld()
            ? tablets.latestSnapshot(List.of(step.getSources(0).getTabletId()))
            : step.getSnapshot();
    Workshop.Order order =
        new Workshop.Order(
            attempt.schema(0),
            request.getJob(),
            optime,
            () -> {
              checkNotCancelled.run();
              attempt.checkNotEnded();
            });
    Function<Workspace, TaskResponse> work =
        workspace -> {
          RunningStep running = new RunningStep(step, attempt, workspace, cache, exchange, helpers);
          run(running);
          return TaskResponse.newBuilder()
              .setEvolve(running.result())
              .setOptime(optime)
              .setBytesWritten(workspace.bytesWritten())
              .build();
        };
    TaskResponse response =
        attempt.using(
            () ->
                step.getHeld()
                    ? workshop.atOnce(order, work)
                    : workshop.inTurn(turns, order, work));
    afterStep.accept(step);
    return response;
  }

  @Override
  public void close() {
    helpers.shutdown();
  }

  private void run(RunningStep step) {
    switch (step.message().getKindCase()) {
      case FREEZE -> FrozenTablet.freeze(step, tablets);
      case PUBLISH -> FrozenTablet.publish(step);
      case SHARING ->
          step.write(
              0, step.sources().stream().flatMap(source -> source.stripes().stream()).toList());
      case UNITING -> new Uniting(step).run();
      case PARTITIONING -> new Partitioning(step).run();
      case COMPUTING ->
          step.write(0, new Computing(step, step.message().getComputing()).addTo(step.source(0)));
      case DISTINGUISH -> new Distinguishing(step).run();
      case GATHER -> new Gathering(step).run();
      case PROFILE -> Profiling.run(step);
      case MERGE -> Mergence.run(step);
      default -> throw Workshop.unknownTask();
    }
  }
}
