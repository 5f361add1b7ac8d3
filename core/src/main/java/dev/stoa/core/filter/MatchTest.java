package dev.stoa.core.filter;

import com.google.protobuf.ByteString;
import dev.stoa.core.eval.BatchPage;
import dev.stoa.core.kernel.Kernels;
import dev.stoa.core.key.ValueRanges;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PackedVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A text comparison, IN or LIKE. For a page of codes it is computed once for each distinct value,
 * and the codes that pass are then found by the range kernels or by table.
 */
final class MatchTest implements ValueTest {
  /** Up to this many runs of passing codes, a kernel pass for each beats a lookup for each row. */
  private static final int MAX_RUNS = 4;

  private final Bounds bounds;
  private final Supplier<ValueRanges> ranges;
  private final Filter condition;

  private @Nullable Vector domain;
  private BitSet passing = new BitSet();
  private long rowsTestedSingly;

  /** The condition reads the tested values as column 1. */
  MatchTest(Bounds bounds, Supplier<ValueRanges> ranges, Filter condition) {
    this.ranges = ranges;
    this.bounds = bounds;
    this.condition = condition;
  }

  @Override
  public Verdict judge(ByteString lower, ByteString upper) {
    return bounds.judge(lower, upper);
  }

  @Override
  public ValueRanges ranges() {
    return ranges.get();
  }

  @Override
  public void apply(Vector values, long[] mask) {
    int selected = Bits.count(mask);
    if (values instanceof DictionaryVector strings && learn(strings.dictionary(), selected)) {
      keepPassing(strings.codes(), 0, 1, mask);
    } else if (values instanceof PackedVector packed && packed.maxCode() < selected / 2) {
      long[] all = new long[packed.maxCode() + 1];
      Arrays.setAll(all, code -> packed.min() + packed.step() * code);
      testDomain(new LongVector(all, all.length, null, packed.min(), packed.max()));
      keepPassing(packed, packed.min(), packed.step(), mask);
    } else {
      test(values, mask);
    }
  }

  /** Tests a whole dictionary, once the rows that came with it have cost about as much. */
  @SuppressWarnings("ReferenceEquality")
  private boolean learn(PlainBytesVector dictionary, int selected) {
    if (dictionary != domain) {
      rowsTestedSingly += selected;
      if (rowsTestedSingly < dictionary.size()) {
        return false;
      }
      rowsTestedSingly = 0;
      testDomain(dictionary);
    }
    return true;
  }

  private void testDomain(Vector values) {
    long[] mask = Bits.all(values.size());
    test(values, mask);
    passing = BitSet.valueOf(mask);
    domain = values;
  }

  private void test(Vector values, long[] mask) {
    condition.apply(new BatchPage(new Batch(List.of(values), values.size())), mask);
  }

  /** Entry {@code i} of the domain is the code {@code first + step * i}. */
  private void keepPassing(IntegerVector codes, long first, long step, long[] mask) {
    long[] unmatched = mask.clone();
    int start = passing.nextSetBit(0);
    for (int run = 0; run < MAX_RUNS && start >= 0; run++) {
      int end = passing.nextClearBit(start);
      long[] matched = unmatched.clone();
      Kernels.best().keepIntegers(codes, first + step * start, first + step * (end - 1), matched);
      Bits.andNot(unmatched, matched);
      start = passing.nextSetBit(end);
    }
    for (int word = 0; start >= 0 && word < mask.length; word++) {
      for (long bits = unmatched[word]; bits != 0; bits &= bits - 1) {
        int row = (word << 6) + Long.numberOfTrailingZeros(bits);
        long offset = codes.get(row) - first;
        unmatched[word] ^=
            (passing.get((int) (step == 1 ? offset : offset / step)) ? 1L : 0L) << row;
      }
    }
    Bits.andNot(mask, unmatched);
  }
}
