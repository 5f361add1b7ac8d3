package dev.stoa.benchmarks;

import com.google.common.math.Quantiles;
import com.google.common.math.Stats;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;

/** The times of repeated runs. */
final class Samples {
  private final List<Double> millis = new ArrayList<>();

  /** Work that gives no result. */
  interface Action {
    void run() throws Exception;
  }

  <R> R timeCall(Callable<R> work) throws Exception {
    long start = System.nanoTime();
    R result = work.call();
    stop(start);
    return result;
  }

  void time(Action work) throws Exception {
    long start = System.nanoTime();
    work.run();
    stop(start);
  }

  private void stop(long startNanos) {
    millis.add((System.nanoTime() - startNanos) / 1e6);
  }

  double medianMillis() {
    return Quantiles.median().compute(millis);
  }

  double meanMillis() {
    return Stats.meanOf(millis);
  }

  @Override
  public String toString() {
    return millis.stream()
        .map(each -> String.format(Locale.ROOT, "%.0f", each))
        .collect(Collectors.joining(", ", "", " ms"));
  }
}
