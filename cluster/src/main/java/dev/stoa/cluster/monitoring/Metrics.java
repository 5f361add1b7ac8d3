package dev.stoa.cluster.monitoring;

import com.google.common.base.Suppliers;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.stoa.core.admission.Capacity;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.time.Duration;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.DoubleSupplier;
import java.util.function.Supplier;
import java.util.stream.LongStream;

/**
 * The metrics of one server. Labels take only values that Stoa chooses, never a user's text.
 *
 * <p>A server does not wait for Micrometer's classes as it starts: the registry is made in the
 * background, and what is only read at a scrape is registered at the first. Thread-safe.
 */
public final class Metrics implements AutoCloseable {
  public static final String CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8";

  // Outcomes.
  public static final String OK = "ok";
  public static final String BUSY = "busy";

  private static final Duration[] BUCKETS =
      LongStream.of(
              30,
              100,
              300,
              1_000,
              3_000,
              10_000,
              30_000,
              100_000,
              300_000,
              1_000_000,
              3_000_000,
              10_000_000,
              30_000_000)
          .mapToObj(micros -> Duration.ofNanos(1000 * micros))
          .toArray(Duration[]::new);

  private final Supplier<PrometheusMeterRegistry> registry =
      Suppliers.memoize(() -> new PrometheusMeterRegistry(PrometheusConfig.DEFAULT));
  private final Queue<MeterBinder> unbound = new ConcurrentLinkedQueue<>();
  private final Shortages shortages = new Shortages();
  private final ScheduledExecutorService background =
      Executors.newSingleThreadScheduledExecutor(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("stoa-metrics").build());

  public Metrics() {
    ProcessMetrics.addTo(this);
    var unusedRegistry = background.submit(registry::get);
    long period = Shortages.PERIOD.toSeconds();
    var unused = background.scheduleAtFixedRate(shortages::log, period, period, TimeUnit.SECONDS);
  }

  /** The durations of one kind of work, by outcome. */
  public final class Timing {
    private final String name;
    private final String help;
    private final String[] labels;
    private final Map<String, Timer> byOutcome = new ConcurrentHashMap<>();

    private Timing(String name, String help, String[] labels) {
      this.name = name;
      this.help = help;
      this.labels = labels;
    }

    public void record(String outcome, long nanos) {
      Timer timer = byOutcome.get(outcome);
      (timer != null ? timer : byOutcome.computeIfAbsent(outcome, this::register))
          .record(nanos, TimeUnit.NANOSECONDS);
    }

    private Timer register(String outcome) {
      return Timer.builder(name)
          .description(help)
          .tags(labels)
          .tag("outcome", outcome)
          .serviceLevelObjectives(BUCKETS)
          .register(registry.get());
    }
  }

  /** {@code labels} are names and values in turn, here and below. */
  public Timing timing(String name, String help, String... labels) {
    return new Timing(name, help, labels.clone());
  }

  /** Adds a value that is read at each scrape. NaN says that this server does not know it. */
  public void gauge(String name, String help, DoubleSupplier value, String... labels) {
    bind(
        meters ->
            Gauge.builder(name, value::getAsDouble)
                .description(help)
                .tags(labels)
                .register(meters));
  }

  /** As {@link #gauge}, for a value that only grows. */
  public void counter(String name, String help, DoubleSupplier value, String... labels) {
    // Micrometer holds its subject weakly, so that must be something that lives on.
    bind(
        meters ->
            FunctionCounter.builder(name, this, unused -> value.getAsDouble())
                .description(help)
                .tags(labels)
                .register(meters));
  }

  /** Shows a capacity's use, and logs its shortages. */
  public void watch(Capacity capacity) {
    String[] label = {"resource", capacity.name()};
    gauge("stoa.admission.used", "What requests hold of a resource", capacity::used, label);
    gauge("stoa.admission.limit", "The limit of a resource", capacity::limit, label);
    counter("stoa.admission.refusals", "Requests refused as busy", capacity::refusals, label);
    counter(
        "stoa.admission.evictions",
        "Requests ended in a shortage because their clients did not read",
        capacity::evictions,
        label);
    shortages.add(capacity);
  }

  public void countFailedLogins(DoubleSupplier count) {
    counter("stoa.failed.logins", "Logins with a wrong user or password", count);
  }

  /** Returns all metrics in Prometheus's text format. */
  public synchronized String scrape() {
    for (MeterBinder next = unbound.poll(); next != null; next = unbound.poll()) {
      next.bindTo(registry.get());
    }
    return registry.get().scrape(CONTENT_TYPE);
  }

  @Override
  public void close() {
    background.shutdown();
  }

  void bind(MeterBinder binder) {
    unbound.add(binder);
  }
}
