package dev.stoa.core.key;

import com.google.common.collect.Comparators;
import com.google.protobuf.ByteString;

/** The values between two cuts. There are none unless {@code low} is below {@code high}. */
public record ValueRange(Cut low, Cut high) {
  public static final ValueRange ALL = new ValueRange(Cut.LOWEST, Cut.HIGHEST);

  /** Takes inclusive bounds in ordered form. */
  public static ValueRange closed(ByteString low, ByteString high) {
    return new ValueRange(Cut.before(low), Cut.before(high).next());
  }

  public boolean isEmpty() {
    return !low.isBelow(high);
  }

  /** Takes a range that is not empty, as this must be. */
  public boolean overlaps(ValueRange other) {
    return low.isBelow(other.high) && other.low.isBelow(high);
  }

  /** Returns whether a cut has some of the range on either side. */
  public boolean isDividedBy(Cut cut) {
    return low.isBelow(cut) && cut.isBelow(high);
  }

  public ValueRange intersection(ValueRange other) {
    return new ValueRange(Comparators.max(low, other.low), Comparators.min(high, other.high));
  }

  /** Returns the least range that includes both. */
  public ValueRange span(ValueRange other) {
    return new ValueRange(Comparators.min(low, other.low), Comparators.max(high, other.high));
  }
}
