package dev.stoa.benchmarks;

import com.google.common.math.Quantiles;
import com.google.common.math.Stats;
import java.util.ArrayList;
import java.util.Arrays;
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

  double percentileMillis(int percent) {
    return Quantiles.percentiles().index(percent).compute(millis);
  }

  /**
   * Takes the runs as repeats of a series of some length, and returns the mean time up to each of
   * its steps.
   */
  double[] meanRunningTotals(int length) {
    double[] totals = new double[length];
    for (int run = 0; run < millis.size(); run++) {
      totals[run % length] += millis.get(run) * length / millis.size();
    }
    Arrays.parallelPrefix(totals, Double::sum);
    return totals;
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
