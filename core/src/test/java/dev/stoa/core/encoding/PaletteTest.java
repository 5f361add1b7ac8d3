package dev.stoa.core.encoding;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.key.KeyHash;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.function.LongUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.roaringbitmap.RoaringBitmap;

class PaletteTest {
  private static final int ROWS = 5000;

  static Stream<DataType> types() {
    return Stream.of(DataType.VARCHAR, DataType.BIGINT, DataType.DOUBLE, DataType.decimal(38, 0));
  }

  @ParameterizedTest
  @MethodSource("types")
  void pagesHoldWhatWasPicked(DataType type) {
    Random random = new Random(1);
    for (int trial = 0; trial < 40; trial++) {
      int size = 1 + random.nextInt(trial % 2 == 0 ? 8 : 2 * ROWS);
      int distinct = 1 + random.nextInt(size);
      double nullShare = random.nextInt(3) / 4.0;
      double noneShare = random.nextInt(3) / 2.0;
      Vector values =
          values(
              type,
              size,
              entry -> random.nextDouble() < nullShare ? null : random.nextInt(distinct));
      int[] entries =
          random
              .ints(ROWS, 0, 1 + random.nextInt(size))
              .map(entry -> random.nextDouble() < noneShare ? Picks.NONE : entry)
              .toArray();
      Picks picks = Picks.of(entries);
      Palette.Encoder encoder = new Palette(values).encoder(List.of(picks));

      checkPage(type, encoder, encoder.page(picks), values, entries);
    }
  }

  @Test
  void aDictionaryHasOnlyWhatASmallChunkPicks() {
    Palette palette = new Palette(values(DataType.VARCHAR, 1000, entry -> entry));
    Picks few = Picks.of(new int[] {7, 900, 7, 7, 900, 7});
    Picks once = Picks.of(IntStream.range(0, 1000).toArray());

    assertThat(dictionary(palette.encoder(List.of(few))).size()).isEqualTo(2);
    assertThat(dictionary(palette.encoder(List.of(once, once))).size()).isEqualTo(1000);
    assertThat(palette.encoder(List.of(once)).dictionary()).isNull();
  }

  @Test
  void stringsPastTheLimitOfADictionaryAreStoredPlainly() {
    VectorBuilder strings = new VectorBuilder(DataType.VARCHAR);
    IntStream.range(0, 3)
        .forEach(
            entry ->
                Values.append(
                    strings, Integer.toString(entry).repeat(ChunkDictionary.MAX_BYTES / 2)));
    Picks picks = Picks.of(new int[] {0, 1, 2});

    assertThat(new Palette(strings.build()).encoder(List.of(picks, picks, picks)).dictionary())
        .isNull();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theBitmapsOfKeysWithOneValueAreUnited(boolean text) {
    DataType type = text ? DataType.VARCHAR : DataType.BIGINT;
    Random random = new Random(2);
    long[] keys =
        LongStream.range(0, ROWS)
            .map(row -> random.nextInt(100) == 0 ? 1L << (10 * (1 + random.nextInt(5))) : 3)
            .toArray();
    SortedMap<Long, RoaringBitmap> bitmaps = new TreeMap<>();
    IntStream.range(0, ROWS)
        .filter(row -> keys[row] != 3)
        .forEach(row -> bitmaps.computeIfAbsent(keys[row], key -> new RoaringBitmap()).add(row));
    byte[] stored = PageEncoder.encodeBitmaps(ROWS, 3, bitmaps, null).bytes();
    BitmapPage page = PageDecoder.bitmaps(stored, 0, stored.length, DataType.BIGINT, () -> null);
    assertThat(page.values().size()).isEqualTo(6);
    Vector values = values(type, 6, entry -> List.of(5, 5, 9, 70, 9, 70).get(entry));
    Palette.Encoder encoder = new Palette(values).encoder(List.of(page.picks()));

    Page mapped = encoder.page(page.picks());

    int[] entries = page.picks().byRow();
    assertThat(Arrays.stream(entries).mapToLong(((IntegerVector) page.values())::get).toArray())
        .isEqualTo(keys);
    checkPage(type, encoder, mapped, values, entries);
    assertThat(
            PageDecoder.bitmaps(
                    mapped.bytes(), 0, mapped.bytes().length, type, () -> dictionary(encoder))
                .values()
                .size())
        .isEqualTo(3);
  }

  @Test
  void takenStringsAndTheirBoundsAreRightAtEveryLength() {
    Random random = new Random(4);
    byte[] alphabet = {0, 1, 'a', (byte) 0x80, (byte) 0xFF};
    for (int trial = 0; trial < 300; trial++) {
      byte[][] strings = new byte[1 + random.nextInt(20)][];
      VectorBuilder values = new VectorBuilder(DataType.VARBINARY);
      int common = random.nextInt(20);
      for (int entry = 0; entry < strings.length; entry++) {
        strings[entry] = new byte[random.nextInt(30)];
        for (int at = common; at < strings[entry].length; at++) {
          strings[entry][at] = alphabet[random.nextInt(alphabet.length)];
        }
        Values.append(values, strings[entry]);
      }
      int[] entries = random.ints(1 + random.nextInt(20), 0, strings.length).toArray();
      List<byte[]> picked = Arrays.stream(entries).mapToObj(entry -> strings[entry]).toList();

      BytesVector taken = (BytesVector) new Palette(values.build()).take(entries);

      assertThat(IntStream.range(0, taken.size()).mapToObj(taken::get))
          .containsExactlyElementsOf(picked);
      int least = picked.indexOf(Collections.min(picked, Arrays::compareUnsigned));
      int greatest = picked.indexOf(Collections.max(picked, Arrays::compareUnsigned));
      assertThat(PageEncoder.encode(taken).statistics())
          .isEqualTo(Bounds.between(taken, least, greatest, 0));
    }
  }

  @Test
  void onlyCodesWithoutAPatternPassForNoise() {
    Random random = new Random(3);
    int[] few = random.ints(20, 0, 100_000).toArray();

    assertThat(isNoise(row -> random.nextInt(1000))).isTrue();
    assertThat(isNoise(row -> random.nextInt(100_000))).isTrue();
    assertThat(isNoise(row -> row)).isFalse();
    assertThat(isNoise(row -> row * 7919 % 10_007)).isFalse();
    assertThat(isNoise(row -> KeyHash.mix(row / 10) & 0xFFFF)).isFalse();
    assertThat(isNoise(row -> few[random.nextInt(few.length)])).isFalse();
    assertThat(isNoise(row -> random.nextInt(4) > 0 ? 7 : random.nextInt(1000))).isFalse();
  }

  private static boolean isNoise(LongUnaryOperator code) {
    return new Integers(LongStream.range(0, ROWS).map(code).toArray(), ROWS, Compression.FULL)
        .isNoise();
  }

  private static void checkPage(
      DataType type, Palette.Encoder encoder, Page page, Vector values, int[] entries) {
    Vector read =
        PageDecoder.decode(page.bytes(), 0, page.bytes().length, type, () -> dictionary(encoder));
    assertThat(IntStream.range(0, ROWS).mapToObj(row -> Values.get(type, read, row)).toList())
        .isEqualTo(
            Arrays.stream(entries)
                .mapToObj(entry -> entry == Picks.NONE ? null : Values.get(type, values, entry))
                .toList());
    assertThat(page.statistics()).isEqualTo(Bounds.of(read));
  }

  private static PlainBytesVector dictionary(Palette.Encoder encoder) {
    byte[] bytes = encoder.dictionary().bytes();
    return (PlainBytesVector)
        PageDecoder.decode(bytes, 0, bytes.length, DataType.VARBINARY, () -> null);
  }

  private static Vector values(DataType type, int size, IntFunction<Integer> numbers) {
    VectorBuilder values = new VectorBuilder(type);
    for (int entry = 0; entry < size; entry++) {
      Integer number = numbers.apply(entry);
      Values.append(
          values,
          number == null
              ? null
              : switch (type.kind()) {
                case VARCHAR -> "v" + number;
                case DECIMAL -> BigInteger.valueOf(number).shiftLeft(70);
                default -> number;
              });
    }
    return values.build();
  }
}
