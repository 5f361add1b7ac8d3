package dev.stoa.core.encoding;

import dev.stoa.core.type.DataType;
import java.util.stream.IntStream;

/** Doubles that are each an integer divided by one power of ten, as decimal text parses to. */
final class ScaledDoubles {
  /** Each is exact as a double. */
  private static final double[] POWERS_OF_TEN =
      IntStream.rangeClosed(0, 22).mapToDouble(e -> DataType.powerOfTen(e).doubleValue()).toArray();

  private static final double EXACT_LIMIT = 0x1p53;

  private ScaledDoubles() {}

  /**
   * Returns the least exponent that brings back every value bit for bit, having filled {@code
   * scaled}; or -1 if there is none.
   */
  static int scale(double[] values, long[] scaled) {
    int misfit = 0;
    for (int exponent = 0; exponent < POWERS_OF_TEN.length; exponent++) {
      double power = POWERS_OF_TEN[exponent];
      if (scaleFrom(misfit, values, power, scaled) > misfit) { // Tries the last obstacle first.
        misfit = scaleFrom(0, values, power, scaled);
        if (misfit == scaled.length) {
          return exponent;
        }
      }
    }
    return -1;
  }

  static double[] unscale(long[] scaled, int exponent) {
    double power = POWERS_OF_TEN[exponent];
    double[] values = new double[scaled.length];
    for (int i = 0; i < values.length; i++) {
      values[i] = scaled[i] / power;
    }
    return values;
  }

  /** Returns the position of the first value that does not come back, or the count. */
  private static int scaleFrom(int from, double[] values, double power, long[] scaled) {
    for (int i = from; i < scaled.length; i++) {
      double rounded = Math.rint(values[i] * power);
      scaled[i] = (long) rounded;
      if (Math.abs(rounded) > EXACT_LIMIT
          || Double.doubleToRawLongBits(scaled[i] / power)
              != Double.doubleToRawLongBits(values[i])) {
        return i;
      }
    }
    return scaled.length;
  }
}
