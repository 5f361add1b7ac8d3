package dev.stoa.core.kernel;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.PackedVector;
import java.util.Arrays;
import java.util.Random;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class KernelsTest {
  private static final int[] SIZES = {1, 7, 8, 9, 31, 32, 33, 63, 64, 65, 127, 128, 129, 1000};
  private static final double[] DOUBLES = {
    Double.NEGATIVE_INFINITY,
    -1.5,
    -Double.MIN_VALUE,
    -0.0,
    0.0,
    Double.MIN_VALUE,
    7.5,
    Double.POSITIVE_INFINITY,
    Double.NaN,
    Double.longBitsToDouble(0xFFF8000000000123L)
  };

  private final Random random = new Random(1);

  static Stream<Kernels> kernels() {
    return Stream.concat(Stream.of(new ScalarKernels()), KernelChoice.vector().stream());
  }

  @Test
  void vectorKernelsAreChosenOnlyWhereTheyAreFaster() {
    boolean fast = Runtime.version().feature() >= 21 && KernelChoice.vector().isPresent();
    assertThat(Kernels.best().name()).isEqualTo(fast ? "vector" : "scalar");
  }

  @ParameterizedTest
  @MethodSource("kernels")
  void codesOfEveryWidth(Kernels kernels) {
    for (int maxCode : new int[] {0, 1, 127, 128, 32_767, 32_768, Integer.MAX_VALUE}) {
      for (int size : SIZES) {
        long[] codes = LongStream.generate(() -> code(maxCode)).limit(size).toArray();
        int first = code(maxCode);
        int second = code(maxCode);
        int low = Math.min(first, second);
        int high = Math.max(first, second);
        PackedVector vector = PackedVector.ofCodes(codes, size, null, -5, 3, maxCode);
        check(
            size,
            mask -> kernels.keepCodes(vector, low, high, mask),
            row -> codes[row] >= low && codes[row] <= high);
      }
    }
  }

  @ParameterizedTest
  @MethodSource("kernels")
  void longs(Kernels kernels) {
    long[] edges = {
      Long.MIN_VALUE, Long.MIN_VALUE + 1, -1, 0, 1, Long.MAX_VALUE - 1, Long.MAX_VALUE
    };
    for (int size : SIZES) {
      long[] values = random.ints(size, 0, edges.length).mapToLong(i -> edges[i]).toArray();
      for (long low : edges) {
        Arrays.stream(edges)
            .filter(high -> high >= low)
            .forEach(
                high ->
                    check(
                        size,
                        mask -> kernels.keepLongs(values, size, low, high, mask),
                        row -> values[row] >= low && values[row] <= high));
      }
    }
  }

  @ParameterizedTest
  @MethodSource("kernels")
  void doublesWithBothZerosAndNaN(Kernels kernels) {
    for (int size : SIZES) {
      double[] values = random.ints(size, 0, DOUBLES.length).mapToDouble(i -> DOUBLES[i]).toArray();
      for (double low : DOUBLES) {
        Arrays.stream(DOUBLES)
            .filter(high -> compare(low, high) <= 0)
            .forEach(
                high ->
                    check(
                        size,
                        mask ->
                            kernels.keepDoubles(
                                values,
                                size,
                                DoubleVector.rank(low),
                                DoubleVector.rank(high),
                                mask),
                        row -> compare(values[row], low) >= 0 && compare(values[row], high) <= 0));
      }
    }
  }

  private static int compare(double left, double right) {
    return left == right ? 0 : Double.compare(left, right);
  }

  private int code(int maxCode) {
    return switch (random.nextInt(4)) {
      case 0 -> 0;
      case 1 -> maxCode;
      default -> (int) random.nextLong(maxCode + 1L);
    };
  }

  private void check(int size, Consumer<long[]> kernel, IntPredicate passes) {
    long[] mask = Bits.none(size);
    long[] expected = Bits.none(size);
    for (int row = 0; row < size; row++) {
      if (random.nextInt(8) > 0) {
        Bits.set(mask, row);
        if (passes.test(row)) {
          Bits.set(expected, row);
        }
      }
    }
    kernel.accept(mask);
    assertThat(mask).as("%d rows", size).isEqualTo(expected);
  }
}
