package dev.stoa.benchmarks;

/**
 * Times many short operations of two systems, which take turns so that both meet the same machine.
 */
final class Turns {
  /** Long enough for a system to run as it would alone. */
  private static final int TURN = 200;

  /** Does the operation with a number, from zero. */
  interface Operation {
    void run(int number) throws Exception;
  }

  private Turns() {}

  /** Compares the medians of the later half of the operations; the first lets the JVM compile. */
  static Measurement latency(
      String name, String peer, double target, int operations, Operation stoa, Operation other)
      throws Exception {
    Samples stoaTimes = new Samples();
    Samples otherTimes = new Samples();
    for (int from = 0; from < operations; from += TURN) {
      int to = Math.min(operations, from + TURN);
      boolean warm = to > operations / 2;
      take(stoa, from, to, warm ? stoaTimes : new Samples());
      take(other, from, to, warm ? otherTimes : new Samples());
    }
    return Measurement.cost(
        name,
        peer,
        "us",
        1000 * stoaTimes.medianMillis(),
        1000 * otherTimes.medianMillis(),
        target);
  }

  private static void take(Operation operation, int from, int to, Samples times) throws Exception {
    for (int next = from; next < to; next++) {
      int number = next;
      times.time(() -> operation.run(number));
    }
  }
}
