package dev.stoa.benchmarks;

import java.util.function.Consumer;

/** A group of related measurements. */
interface Benchmark {
  /** Returns the name by which the command line picks it. */
  String name();

  /**
   * Reports each measurement as soon as it is made.
   *
   * @throws Answer.MismatchException if Stoa and its peer disagree
   */
  void run(Workbench bench, Consumer<Measurement> report) throws Exception;
}
