package dev.stoa.benchmarks;

import com.google.common.base.Stopwatch;
import java.lang.management.CompilationMXBean;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;

/** Makes some tables again and again, and times only the making. The last ones stay. */
final class Rebuilding {
  private static final int TURNS = 3;
  private static final Duration LONGEST_WARM_UP = Duration.ofSeconds(30);
  private static final Duration WARM_UP_STEP = Duration.ofSeconds(2);
  private static final double QUIET_COMPILER = 0.2;
  private static final Duration TURN = Duration.ofMillis(500);

  private final Samples.Action drop;
  private final Samples.Action make;
  private final Samples times = new Samples();

  private Rebuilding(Samples.Action drop, Samples.Action make) {
    this.drop = drop;
    this.make = make;
  }

  static Rebuilding of(StoaCluster stoa, List<String> tables, String statement) {
    return new Rebuilding(
        () -> tables.forEach(stoa.client()::dropTableIfExists),
        () -> stoa.client().sql(statement).close());
  }

  static Rebuilding of(SqlPeer peer, List<String> tables, List<String> statements) {
    return new Rebuilding(
        () -> peer.commit(tables.stream().map(table -> "DROP TABLE IF EXISTS " + table).toList()),
        () -> peer.commit(statements));
  }

  /** Warms each up, and then times them in turns, so that all meet the same machine. */
  static void race(Workbench bench, List<Rebuilding> rivals) throws Exception {
    for (Rebuilding rival : rivals) {
      rival.warmUp(bench);
    }
    for (int turn = 0; turn < TURNS; turn++) {
      for (Rebuilding rival : rivals) {
        rival.repeatFor(bench.repeats((int) TURN.toMillis()), rival.times);
      }
    }
    bench.log(
        "Runs: "
            + rivals.stream()
                .map(rival -> rival.times.toString())
                .collect(Collectors.joining("; ")));
  }

  double timeOnce() throws Exception {
    repeatFor(0, times);
    return medianMillis();
  }

  double medianMillis() {
    return times.medianMillis();
  }

  /** Repeats until the JVM's compiler, which takes a core from the work, has little left to do. */
  private void warmUp(Workbench bench) throws Exception {
    CompilationMXBean compiler = ManagementFactory.getCompilationMXBean();
    Stopwatch whole = Stopwatch.createStarted();
    boolean compiling = true;
    while (compiling
        && whole.elapsed().toMillis() < bench.repeats((int) LONGEST_WARM_UP.toMillis())) {
      long before = compiler.getTotalCompilationTime();
      Stopwatch step = Stopwatch.createStarted();
      repeatFor(bench.repeats((int) WARM_UP_STEP.toMillis()), new Samples());
      compiling =
          compiler.getTotalCompilationTime() - before > QUIET_COMPILER * step.elapsed().toMillis();
    }
  }

  private void repeatFor(long millis, Samples samples) throws Exception {
    long start = System.nanoTime();
    do {
      drop.run();
      samples.time(make);
    } while (System.nanoTime() - start < TimeUnit.MILLISECONDS.toNanos(millis));
  }
}
