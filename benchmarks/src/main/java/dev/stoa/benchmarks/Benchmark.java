package dev.stoa.benchmarks;

import java.util.Map;
import java.util.function.Consumer;

/** A group of related measurements. */
interface Benchmark {
  /** Returns the name by which the command line picks it. */
  String name();

  /** Returns the parts that the command line can pick alone, by their names there. */
  default Map<String, Benchmark> parts() {
    return Map.of();
  }

  /**
   * Reports each measurement as soon as it is made.
   *
   * @throws Answer.MismatchException if Stoa and its peer disagree
   */
  void run(Workbench bench, Consumer<Measurement> report) throws Exception;
}
