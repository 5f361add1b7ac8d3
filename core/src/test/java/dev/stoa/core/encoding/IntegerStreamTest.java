package dev.stoa.core.encoding;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Samples;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Random;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class IntegerStreamTest {
  private final Random random = new Random(1);

  @ParameterizedTest
  @EnumSource(IntegerEncoding.class)
  void eachEncodingReturnsWhatItWasGiven(IntegerEncoding encoding) {
    for (int size : Samples.SIZES.subList(1, Samples.SIZES.size())) {
      for (Samples.Shape shape : Samples.Shape.values()) {
        if (encoding == IntegerEncoding.CONSTANT && shape != Samples.Shape.CONSTANT) {
          continue;
        }
        for (int round = 0; round < (size < 100 ? 20 : 2); round++) {
          LongVector vector = (LongVector) Samples.vector(random, DataType.BIGINT, size, shape, 0);
          Output out = new Output();
          encoding.write(new Integers(vector.values(), size, Compression.FULL), out);
          assertReads(out, Arrays.copyOf(vector.values(), size));
        }
      }
    }
  }

  @Test
  void packsEveryWidthWithAnyBaseAndStep() {
    for (int width = 1; width <= 64; width++) {
      for (long step : new long[] {1, 2, 100, 86_400_000_000L, Long.MAX_VALUE}) {
        for (int size : new int[] {2, 7, 8, 9, 63, 64, 65}) {
          int shift = 64 - width;
          long base = random.nextLong();
          long[] values =
              LongStream.generate(() -> base + step * (random.nextLong() >>> shift))
                  .limit(size)
                  .toArray();
          Output out = new Output();
          IntegerEncoding.BIT_PACKED.write(new Integers(values, size, Compression.FULL), out);
          assertReads(out, values);
        }
      }
    }
  }

  @Test
  void framesHaveTheGreatestCommonStep() {
    for (int round = 0; round < 5000; round++) {
      long step = random.nextLong() >>> random.nextInt(64);
      long[] values = random.longs(1 + random.nextInt(6), -9, 9).map(code -> code * step).toArray();
      BigInteger min = BigInteger.valueOf(Arrays.stream(values).min().orElseThrow());
      BigInteger gcd =
          Arrays.stream(values)
              .mapToObj(v -> BigInteger.valueOf(v).subtract(min))
              .reduce(BigInteger.ZERO, BigInteger::gcd);

      assertThat(Frame.of(values, values.length).step())
          .isEqualTo(gcd.max(BigInteger.ONE).longValue());
    }
  }

  @Test
  void choosesTheEncodingThatSuitsTheData() {
    long[] scattered = random.longs(200).toArray();
    assertChosen(IntegerEncoding.CONSTANT, 0.01, i -> Long.MIN_VALUE);
    assertChosen(IntegerEncoding.BIT_PACKED, 6.01, i -> 100 + 100L * random.nextInt(50));
    assertChosen(IntegerEncoding.BIT_PACKED, 64.02, i -> random.nextLong());
    assertChosen(IntegerEncoding.RUN_LENGTH, 0.7, i -> scattered[i / 100]);
    assertChosen(IntegerEncoding.DELTA, 0.01, i -> Long.MAX_VALUE - 7L * i);
    assertChosen(IntegerEncoding.DELTA, 3.1, i -> 1_000_000L * i + random.nextInt(4));
    assertChosen(IntegerEncoding.DELTA, 0.1, i -> i < 9000 ? i : i + (1L << 40));
    assertChosen(IntegerEncoding.DICTIONARY, 4.1, i -> scattered[random.nextInt(16)]);
    assertChosen(
        IntegerEncoding.VARINT,
        13,
        i -> random.nextInt(10) == 0 ? random.nextLong() >>> 20 : random.nextInt(128));
    assertChosen(
        IntegerEncoding.BITMAPS,
        0.25,
        i -> random.nextInt(100) == 0 ? scattered[random.nextInt(3)] : 5);
  }

  @Test
  void compressesTheBitsOfDoublesOnlyIfThatPays() {
    long[] floats =
        LongStream.generate(() -> Double.doubleToRawLongBits(random.nextFloat() * 1e3f))
            .limit(4096)
            .toArray();
    floats[7] = Double.doubleToRawLongBits(Math.PI);
    Output out = new Output();
    IntegerStream.writeDoubleBits(floats, floats.length, Compression.FULL, out);
    assertThat(encodingOf(out)).isEqualTo(IntegerEncoding.BYTE_PLANES);
    assertThat(out.size()).isLessThan(4 * floats.length);
    assertReads(out, floats);

    Output noise = new Output();
    IntegerStream.writeDoubleBits(random.longs(4096).toArray(), 4096, Compression.FULL, noise);
    assertThat(encodingOf(noise)).isEqualTo(IntegerEncoding.BIT_PACKED);
  }

  @ParameterizedTest
  @CsvSource({
    "CONSTANT, -3 -3 -3, 0005",
    "BIT_PACKED, 100 400 200 600, 01c8016403580a",
    "VARINT, 5 305, 020a00ac02",
    "RUN_LENGTH, 7 7 9 9, 0302010e0201020004",
    "DELTA, 10 13 16, 04140006",
    "DICTIONARY, 9 7 9, 0502010e0201020100010105",
    "BITMAPS, 1 4 1, 06020108123a3000000100000000000000100000000100",
  })
  void hasTheDocumentedBytes(IntegerEncoding encoding, String numbers, String hex) {
    long[] values = Arrays.stream(numbers.split(" ", -1)).mapToLong(Long::parseLong).toArray();
    byte[] bytes = HexFormat.of().parseHex(hex);
    Input in = new Input(bytes, 0, bytes.length);

    assertThat(IntegerEncoding.ofTag(bytes[0])).isEqualTo(encoding);
    assertThat(IntegerStream.read(in, values.length)).isEqualTo(values);
    assertThat(in.remaining()).isZero();
  }

  private static void assertChosen(
      IntegerEncoding expected, double maxBitsPerValue, IntToLongFunction function) {
    long[] values = IntStream.range(0, PageGroup.MAX_ROWS).mapToLong(function).toArray();
    Output out = new Output();
    IntegerStream.write(values, values.length, Compression.FULL, out);
    assertThat(encodingOf(out)).isEqualTo(expected);
    assertThat(8.0 * out.size() / values.length)
        .as("bits a value in %s", expected)
        .isLessThan(maxBitsPerValue);
    assertReads(out, values);
  }

  private static IntegerEncoding encodingOf(Output out) {
    return IntegerEncoding.ofTag(out.toArray()[0]);
  }

  private static void assertReads(Output out, long[] expected) {
    Input in = new Input(out.toArray(), 0, out.size());
    assertThat(IntegerStream.read(in, expected.length)).isEqualTo(expected);
    assertThat(in.remaining()).isZero();
  }
}
