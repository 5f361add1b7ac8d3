package dev.stoa.node.segments;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.key.Cut;
import dev.stoa.core.key.ValueRange;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.concurrent.TimeUnit;

/** What scans have lately asked of one chunk. Thread-safe. */
final class Demand {
  /** A column is left alone until so many more scans would have gained than not. */
  private static final int WORTH_ORGANISING = 3;

  private static final int MAX_SCORE = 8;
  private static final long MEMORY_NANOS = TimeUnit.MINUTES.toNanos(10);
  private static final double LATEST_WEIGHT = 0.25;

  private static final int MAX_VISITS = 8;

  /** Where a scan began. Its rank is known once there is a histogram. */
  private static final class Visit {
    final Cut low;
    double rank = -1;

    Visit(Cut low) {
      this.low = low;
    }
  }

  @GuardedBy("this")
  private int score;

  @GuardedBy("this")
  private double typicalMatches = -1;

  /** The latest first. */
  @GuardedBy("this")
  private final Deque<Visit> visits = new ArrayDeque<>();

  private volatile long latestNanos;

  Demand(long nowNanos) {
    this.latestNanos = nowNanos;
  }

  /** Counts a scan that would gain from segments, or of which that is not yet known. */
  synchronized void gained(ValueRange span, long nowNanos) {
    score = Math.min(MAX_SCORE, (nowNanos - latestNanos > MEMORY_NANOS ? 0 : score) + 1);
    visits.addFirst(new Visit(span.low().shortened()));
    if (visits.size() > MAX_VISITS) {
      visits.removeLast();
    }
    latestNanos = nowNanos;
  }

  synchronized void didNotGain(long nowNanos) {
    score = Math.max(0, score - 1);
    latestNanos = nowNanos;
  }

  synchronized void matched(double values) {
    typicalMatches =
        typicalMatches < 0 ? values : typicalMatches + LATEST_WEIGHT * (values - typicalMatches);
  }

  /** A sample is taken one scan early, so that the scan which decides can use it. */
  synchronized boolean isWorthSampling() {
    return score >= WORTH_ORGANISING - 1;
  }

  synchronized boolean isWorthOrganising() {
    return score >= WORTH_ORGANISING;
  }

  /**
   * Returns whether scans keep to a few places, so that most of the chunk may never be asked for:
   * half of them begin near an earlier one.
   */
  synchronized boolean isFocused(Histogram histogram) {
    double near = histogram.sample().getValues() / (2.0 * Reorganisation.FIRST_REACH_DIVISOR);
    double[] ranks = new double[visits.size()];
    int count = 0;
    for (Visit visit : visits) {
      if (visit.rank < 0) {
        visit.rank = histogram.rank(visit.low);
      }
      ranks[count++] = visit.rank;
    }
    Arrays.sort(ranks);
    int returns = 0;
    for (int i = 1; i < count; i++) {
      returns += ranks[i] - ranks[i - 1] <= near ? 1 : 0;
    }
    return count > 1 && 2 * returns >= count - 1;
  }

  synchronized Bounds bounds(int chunkValues) {
    return Bounds.suiting(typicalMatches, chunkValues);
  }

  long latestNanos() {
    return latestNanos;
  }
}
