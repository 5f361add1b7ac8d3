package dev.stoa.node.segments;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.key.ValueRange;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** What scans have lately asked of one chunk. Thread-safe. */
final class Demand {
  /** A column is left alone until so many more scans would have gained than not. */
  private static final int WORTH_ORGANISING = 3;

  private static final int MAX_SCORE = 8;
  private static final long MEMORY_NANOS = TimeUnit.MINUTES.toNanos(10);
  private static final double LATEST_WEIGHT = 0.25;

  @GuardedBy("this")
  private int score;

  @GuardedBy("this")
  private double typicalMatches = -1;

  @GuardedBy("this")
  private @Nullable ValueRange previous;

  /** How many scans in a row have overlapped the one before. */
  @GuardedBy("this")
  private int returns;

  private volatile long latestNanos;

  Demand(long nowNanos) {
    this.latestNanos = nowNanos;
  }

  /** Counts a scan that would gain from segments, or of which that is not yet known. */
  synchronized void gained(ValueRange span, long nowNanos) {
    score = Math.min(MAX_SCORE, (nowNanos - latestNanos > MEMORY_NANOS ? 0 : score) + 1);
    returns = previous != null && previous.overlaps(span) ? Math.min(MAX_SCORE, returns + 1) : 0;
    previous = new ValueRange(span.low().shortened(), span.high().shortened().next());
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

  /** Returns whether scans keep to one place, so that most of the chunk may never be asked for. */
  synchronized boolean isFocused() {
    return returns >= WORTH_ORGANISING - 1;
  }

  synchronized Bounds bounds(int chunkValues) {
    return Bounds.suiting(typicalMatches, chunkValues);
  }

  long latestNanos() {
    return latestNanos;
  }
}
