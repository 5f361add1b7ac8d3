package dev.stoa.core.stripe;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.encoding.PageDecoder;
import dev.stoa.core.error.Failure;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Samples;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.api.ErrorCode;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.LongUnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class KeyIndexTest {
  private static final int ROWS = 3 * PageGroup.MAX_ROWS + 17;

  private final Random random = new Random(7);
  private final PageCache cache = new PageCache(64 << 20);

  static List<DataType> types() {
    return Samples.TYPES;
  }

  @ParameterizedTest
  @MethodSource("types")
  void findsEachKeyAndNoOther(DataType type) {
    List<DataType> types = List.of(type, DataType.INT);
    Vector first = Samples.vector(random, type, 2000, Samples.Shape.RANDOM, 0);
    Vector even = Samples.of(DataType.INT, 2000, row -> 2 * row);
    Vector odd = Samples.of(DataType.INT, 2000, row -> 2 * row + 1);
    TestTable table = TestTable.of(types, 2, first, even);

    assertThat(findAll(table, first, even)).isEqualTo(IntStream.range(0, 2000).toArray());
    assertThat(findAll(table, first, odd)).containsOnly(-1);
    assertThat(findAll(table, first, PageDecoder.allNull(DataType.INT, 2000))).containsOnly(-1);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, PageGroup.MAX_ROWS, ROWS - 1})
  void storesAPermutationUnlessTheRowsAreInKeyOrder(int descentAt) {
    Vector ids = Samples.of(DataType.BIGINT, ROWS, row -> row < descentAt ? row : row - ROWS);
    TestTable table = TestTable.of(List.of(DataType.BIGINT), 1, ids);

    assertThat(table.stripes.get(0).getKeyIndex().hasPermutation()).isEqualTo(descentAt > 0);
    assertThat(findAll(table, ids)).isEqualTo(IntStream.range(0, ROWS).toArray());
  }

  static List<LongUnaryOperator> spreads() {
    return List.of(
        row -> 2 * row,
        row -> 2 * row * row * row - 1000,
        row -> row == 0 ? Long.MIN_VALUE : Long.MAX_VALUE - 2 * (ROWS - row));
  }

  @ParameterizedTest
  @MethodSource("spreads")
  void findsIntegersHoweverTheyAreSpread(LongUnaryOperator keyOfRow) {
    Vector present = Samples.of(DataType.BIGINT, ROWS, keyOfRow::applyAsLong);
    Vector absent = Samples.of(DataType.BIGINT, ROWS, row -> keyOfRow.applyAsLong(row) + 1);
    TestTable table = TestTable.of(List.of(DataType.BIGINT), 1, present);

    assertThat(findAll(table, present)).isEqualTo(IntStream.range(0, ROWS).toArray());
    assertThat(findAll(table, absent)).containsOnly(-1);
  }

  @Test
  void theFilterStopsMostAbsentKeysOfOneTablet() {
    Vector all = Samples.of(DataType.BIGINT, 1 << 19, row -> row);
    Keys keys = new Keys(new Batch(List.of(all), all.size()));
    int[] tablet =
        IntStream.range(0, all.size()).filter(row -> keys.hash(row) >>> 60 == 3).toArray();
    int stored = tablet.length / 2;
    TestTable table = TestTable.of(List.of(DataType.BIGINT), 1, all.take(tablet, stored));
    KeyIndexReader index = new KeyIndexReader(table.reader(cache), table.schema.keyColumns());

    long passed =
        Arrays.stream(tablet, stored, tablet.length)
            .filter(row -> index.passesFilter(keys.hash(row)))
            .count();

    assertThat(passed).isLessThan(stored / 50);
  }

  @Test
  void zeroAndNegativeZeroAreOneKey() {
    List<Double> values = List.of(-0.0, 1.0, 0.0);

    assertThatThrownBy(
            () ->
                TestTable.of(
                    List.of(DataType.DOUBLE), 1, Samples.of(DataType.DOUBLE, 3, values::get)))
        .isInstanceOfSatisfying(
            Failure.class,
            failure -> assertThat(failure.code()).isEqualTo(ErrorCode.DUPLICATE_KEY));
  }

  @Test
  void aRepeatAcrossAPageBreakIsFoundInRisingKeys() {
    Vector ids = Samples.of(DataType.INT, ROWS, row -> row < PageGroup.MAX_ROWS ? row : row - 1);

    assertThatThrownBy(() -> TestTable.of(List.of(DataType.INT), 1, ids))
        .hasMessageContaining("Key (c0 = 16383) occurs more than once");
  }

  private int[] findAll(TestTable table, Vector... columns) {
    Keys keys = new Keys(new Batch(List.of(columns), columns[0].size()));
    KeyIndexReader index = new KeyIndexReader(table.reader(cache), table.schema.keyColumns());
    return IntStream.range(0, keys.size()).map(row -> index.find(keys, row)).toArray();
  }
}
