package dev.stoa.node.segments;

import java.util.List;
import java.util.function.DoubleSupplier;

/** A segmentation model: it decides whether a scan's range should split a segment. */
public interface Model {
  /** What to do with a segment. */
  enum Decision {
    KEEP,
    /** Split it at the scan's bounds. */
    SPLIT,
    /** Split it, but not into the small pieces that those bounds would make. */
    SPLIT_COARSELY
  }

  /**
   * A segment as a scan would split it, in values.
   *
   * @param pieces two or three estimated sizes, of which {@code selected} is one
   */
  record Split(int chunk, int segment, double selected, List<Double> pieces) {}

  Decision decide(Split split);

  /**
   * Returns the Adaptive Page Model, under which the segments in use converge to sizes within
   * bounds.
   */
  static Model apm(Bounds bounds) {
    return split -> {
      if (split.pieces().stream().allMatch(size -> size >= bounds.min())) {
        return Decision.SPLIT;
      }
      return split.segment() > bounds.max() ? Decision.SPLIT_COARSELY : Decision.KEEP;
    };
  }

  /**
   * Returns the Gaussian Dice, which favours splits that halve a segment, and the more so the
   * smaller that is.
   */
  static Model dice(DoubleSupplier random) {
    return split -> {
      double sigma = (double) split.segment() / split.chunk();
      double distance = (split.selected() / split.segment() - 0.5) / sigma;
      return random.getAsDouble() < Math.exp(-distance * distance / 2)
          ? Decision.SPLIT
          : Decision.KEEP;
    };
  }
}
