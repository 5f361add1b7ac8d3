package dev.stoa.node.segments;

import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.type.DataType;
import dev.stoa.proto.format.ValueSample;

/** What the ways to filter a chunk take, in rough nanoseconds. Only their ratios matter. */
final class Costs {
  private static final double SCANNED_NUMBER = 0.4;
  private static final double SCANNED_STRING = 8;
  private static final double SEGMENT = 300;
  private static final double NUMBER_IN_SEGMENT = 2;
  private static final double STRING_IN_SEGMENT = 25;

  /** Sorting a position, and fetching its row from pages that are not read in order. */
  private static final double MATCH = 20;

  /** Each scan tests every uncleaned change to the column, whereas patched pages are cached. */
  private static final double CHANGED_BYTE = 5;

  /** Segments must promise to be this much quicker before any are made unasked. */
  private static final double WORTHWHILE = 1.5;

  /**
   * Statistics leave about this many pages of a sorted column, which is too few to be worth saving.
   */
  private static final int FEW_PAGES = 2;

  private Costs() {}

  /** Returns the share of a chunk's pages that statistics leave for a scan with so many matches. */
  static double unprunedShare(ValueSample sample, double matches) {
    return Math.min(1, sample.getSpread() + matches / Math.max(1, sample.getValues()));
  }

  static double ofPages(ValueSample sample, double rows) {
    return rows * (sample.getSlowToScan() ? SCANNED_STRING : SCANNED_NUMBER);
  }

  static double ofSegments(
      DataType type, int segments, double values, double matches, long changedBytes) {
    double value = type.storage() == DataType.Storage.BYTES ? STRING_IN_SEGMENT : NUMBER_IN_SEGMENT;
    return segments * SEGMENT + values * value + matches * MATCH + changedBytes * CHANGED_BYTE;
  }

  /**
   * Returns whether well-fitted segments would be worth making, given what a scan of pages costs.
   */
  static boolean promisesGain(
      DataType type, int ranges, double matches, ValueSample sample, double ofPages) {
    double values = matches + (double) ranges * Bounds.suiting(matches, sample.getValues()).min();
    return WORTHWHILE * ofSegments(type, ranges, values, matches, 0)
        < ofPages - ofPages(sample, (double) FEW_PAGES * PageGroup.MAX_ROWS);
  }
}
