package dev.stoa.core.filter;

import com.google.protobuf.ByteString;
import dev.stoa.core.key.ValueRanges;
import dev.stoa.core.vector.Vector;

/**
 * A test of one column's values against constants. It cannot fail, and nulls are not its concern.
 */
interface ValueTest {
  /** Judges values that lie within these inclusive bounds, given in ordered form. */
  Verdict judge(ByteString lower, ByteString upper);

  /** Returns values outside of which none passes. */
  ValueRanges ranges();

  /** Clears from {@code mask}, which has no null row, the rows that do not pass. */
  void apply(Vector values, long[] mask);
}
