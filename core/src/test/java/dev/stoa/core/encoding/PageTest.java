package dev.stoa.core.encoding;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.PackedVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Samples;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.WideVector;
import dev.stoa.proto.format.Statistics;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class PageTest {
  private static final int ROWS = PageGroup.MAX_ROWS;

  private final Random random = new Random(2);

  static List<DataType> types() {
    return Samples.TYPES;
  }

  @ParameterizedTest
  @MethodSource("types")
  void returnsWhatItWasGivenWithinItsBounds(DataType type) {
    for (int size : Samples.SIZES) {
      for (Samples.Shape shape : Samples.Shape.values()) {
        for (int round = 0; round < (size < 100 ? 12 : 1); round++) {
          double nullShare = new double[] {0, 0, 0.02, 0.5, 0.98, 1}[random.nextInt(6)];
          Vector given = Samples.vector(random, type, size, shape, nullShare);
          Page page = PageEncoder.encode(given);
          assertFaithful(type, given, page, decode(page, type, null));
        }
      }
    }
  }

  @Test
  void dictionaryPagesReturnWhatTheyWereGiven() {
    int drafted = 0;
    for (int round = 0; round < 200; round++) {
      DataType type = round % 2 == 0 ? DataType.VARCHAR : DataType.VARBINARY;
      ChunkDictionary dictionary = new ChunkDictionary();
      Map<ChunkDictionary.Draft, Vector> drafts = new LinkedHashMap<>();
      for (int page = 0; page < 4; page++) {
        Vector given = Samples.vector(random, type, Samples.SIZES.get(random.nextInt(13)));
        ChunkDictionary.Draft draft = dictionary.draft((BytesVector) given);
        if (draft != null) {
          dictionary.keep(draft);
          drafts.put(draft, given);
        }
      }
      ChunkDictionary.Sorted sorted = dictionary.sort();
      PlainBytesVector strings =
          (PlainBytesVector) decode(sorted.page(Compression.FULL), type, null);
      for (int entry = 1; entry < strings.size(); entry++) {
        assertThat(strings.compare(entry - 1, strings, entry)).isNegative();
      }
      drafts.forEach(
          (draft, given) -> {
            Page page = sorted.finish(draft, Compression.FULL);
            assertFaithful(type, given, page, decode(page, type, strings));
            assertThat((long) page.bytes().length)
                .isLessThanOrEqualTo(draft.maxBytes(dictionary.entries()));
            assertThat((long) sorted.page(Compression.FULL).bytes().length)
                .isLessThanOrEqualTo(dictionary.maxPageBytes(dictionary.entries()));
          });
      drafted += drafts.size();
    }
    assertThat(drafted).isGreaterThan(300);
  }

  @Test
  void aDraftThatIsNotKeptLeavesNoStringsBehind() {
    ChunkDictionary dictionary = new ChunkDictionary();
    Vector kept = Samples.of(DataType.VARCHAR, 10, row -> "z" + row % 2);
    ChunkDictionary.Draft draft = dictionary.draft((BytesVector) kept);
    dictionary.keep(draft);
    assertThat(dictionary.draft((BytesVector) Values.single(DataType.VARCHAR, "a"))).isNotNull();

    ChunkDictionary.Sorted sorted = dictionary.sort();

    PlainBytesVector strings =
        (PlainBytesVector) decode(sorted.page(Compression.FULL), DataType.VARCHAR, null);
    assertThat(Samples.cells(DataType.VARCHAR, strings)).containsExactly("z0", "z1");
    Page page = sorted.finish(draft, Compression.FULL);
    assertFaithful(DataType.VARCHAR, kept, page, decode(page, DataType.VARCHAR, strings));
  }

  @Test
  void aFewCommonStringsDoNotEarnUniqueOnesADictionary() {
    Vector strings =
        Samples.of(DataType.VARCHAR, ROWS, row -> row % 2 == 0 ? "n/a" : "id-" + random.nextLong());

    assertThat(new ChunkDictionary().draft((BytesVector) strings)).isNull();
  }

  @Test
  void choosesTheLayoutThatSuitsTheData() {
    DataType wide = DataType.decimal(38, 0);
    assertLayout(
        PageLayout.SCALED_DOUBLES, DataType.DOUBLE, 14.1, row -> random.nextInt(10_000) / 100.0);
    assertLayout(
        PageLayout.DOUBLE_BITS, DataType.DOUBLE, 1.1, row -> random.nextBoolean() ? -0.0 : 0.0);
    assertLayout(PageLayout.INTEGERS, wide, 0.1, row -> Long.MAX_VALUE - row);
    assertLayout(
        PageLayout.WIDE_INTEGERS,
        wide,
        0.1,
        row -> BigInteger.TEN.pow(37).add(BigInteger.valueOf(row)));
    assertLayout(
        PageLayout.STRINGS, DataType.VARCHAR, 40, row -> "the same long words before " + row);
  }

  @Test
  void decodesToPackedCodesWithTightBoundsAndTheStep() {
    Vector days =
        Samples.of(
            DataType.BIGINT, 100, row -> row % 3 == 0 ? null : row * DataType.MICROS_PER_DAY);

    PackedVector packed = (PackedVector) decode(PageEncoder.encode(days), DataType.BIGINT, null);

    assertThat(packed.width()).isEqualTo(1);
    assertThat(packed.step()).isEqualTo(DataType.MICROS_PER_DAY);
    assertThat(packed.min()).isEqualTo(DataType.MICROS_PER_DAY);
    assertThat(packed.max()).isEqualTo(98 * DataType.MICROS_PER_DAY);
  }

  @Test
  void aWideVectorOfNarrowValuesComesBackNarrow() {
    Vector wide =
        new WideVector(new BigInteger[] {BigInteger.TEN, BigInteger.TEN.negate()}, 2, null);

    assertThat(decode(PageEncoder.encode(wide), DataType.decimal(38, 0), null))
        .isInstanceOf(PackedVector.class);
  }

  @Test
  void nanIsTheUpperBoundWhereverItLies() {
    for (List<Double> values :
        List.of(List.of(Double.NaN, 7.5, 7.5), List.of(7.5, 7.5, Double.NaN))) {
      Statistics bounds =
          PageEncoder.encode(Samples.of(DataType.DOUBLE, 3, values::get)).statistics();

      assertThat(bounds.getLower().toByteArray())
          .isEqualTo(OrderedForm.encode(Values.single(DataType.DOUBLE, 7.5), 0));
      assertThat(bounds.getUpper().toByteArray())
          .isEqualTo(OrderedForm.encode(Values.single(DataType.DOUBLE, Double.NaN), 0));
    }
  }

  @Test
  void namesItsEncodings() {
    assertThat(encodings(DataType.BIGINT, row -> null)).isEmpty();
    assertThat(encodings(DataType.BIGINT, row -> row % 3 == 0 ? null : 7L))
        .containsExactly("constant");
    assertThat(encodings(DataType.BIGINT, row -> (long) row)).containsExactly("delta");
    assertThat(encodings(DataType.DOUBLE, row -> random.nextInt(10_000) / 100.0))
        .containsExactly("scaled doubles", "bit packed");
    assertThat(encodings(DataType.VARCHAR, row -> "the same long words before " + row))
        .containsExactly("Zstandard");
    assertThat(encodings(DataType.VARCHAR, row -> row == 0 ? "a" : null)).containsExactly("plain");
  }

  private static List<String> encodings(DataType type, IntFunction<Object> values) {
    byte[] bytes = PageEncoder.encode(Samples.of(type, ROWS, values)).bytes();
    return PageDecoder.encodings(bytes, 0, bytes.length, type);
  }

  private static void assertLayout(
      PageLayout layout, DataType type, double maxBitsPerRow, IntFunction<Object> values) {
    Page page = PageEncoder.encode(Samples.of(type, ROWS, values));
    Input in = new Input(page.bytes(), 0, page.bytes().length);
    assertThat(in.readUnsigned()).isEqualTo(ROWS);
    assertThat(in.readUnsigned()).isZero();
    assertThat(PageLayout.read(in, type)).isEqualTo(layout);
    assertThat(8.0 * page.bytes().length / ROWS).isLessThan(maxBitsPerRow);
  }

  private static void assertFaithful(DataType type, Vector given, Page page, Vector decoded) {
    assertThat(Samples.cells(type, decoded)).isEqualTo(Samples.cells(type, given));
    Statistics bounds = page.statistics();
    assertThat(bounds.getNulls()).isEqualTo(given.nullCount());
    assertThat(bounds.getLower().isEmpty()).isEqualTo(given.nullCount() == given.size());
    assertThat(bounds.getSerializedSize()).isLessThanOrEqualTo(Bounds.MAX_MESSAGE_BYTES);
    PlainBytesVector forms = OrderedForm.encode(List.of(given), given.size());
    byte[] lower = bounds.getLower().toByteArray();
    byte[] upper = bounds.getUpper().toByteArray();
    assertThat(IntStream.range(0, given.size()).filter(row -> !given.isNull(row)))
        .allMatch(
            row ->
                Arrays.compareUnsigned(lower, forms.get(row)) <= 0
                    && Arrays.compareUnsigned(forms.get(row), upper) <= 0);
    if (decoded instanceof IntegerVector integers) {
      assertThat(IntStream.range(0, given.size()).mapToLong(integers::get))
          .allMatch(slot -> slot >= integers.min() && slot <= integers.max());
    }
  }

  private static Vector decode(Page page, DataType type, PlainBytesVector dictionary) {
    return PageDecoder.decode(page.bytes(), 0, page.bytes().length, type, () -> dictionary);
  }
}
