package dev.stoa.core.stripe;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PackedVector;
import dev.stoa.core.vector.Samples;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.Statistics;
import dev.stoa.proto.format.Stripe;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class StripeWriterTest {
  private static final int PAGE = PageGroup.MAX_ROWS;

  private final Random random = new Random(5);
  private final PageCache cache = new PageCache(64 << 20);

  @ParameterizedTest
  @ValueSource(longs = {200_000, 4 << 20, 1 << 30})
  void storesEveryTypeWithinItsAllowance(long allowance) {
    TestTable table = new TestTable(Samples.TYPES, 0, allowance);
    BatchBuilder all = new BatchBuilder(Samples.TYPES);
    for (int size : Samples.SIZES) {
      Batch batch = Samples.batch(random, Samples.TYPES, size);
      table.writer.append(batch);
      all.append(batch, 0, size);
      assertThat(table.writer.heapBytes()).isLessThanOrEqualTo(allowance);
    }
    table.writer.flush();

    Batch given = all.build();
    for (int column = 0; column < Samples.TYPES.size(); column++) {
      assertThat(table.cells(column, cache))
          .isEqualTo(Samples.cells(Samples.TYPES.get(column), given.column(column)));
    }
  }

  @Test
  void chunkStatisticsSpanThoseOfThePages() {
    Vector values = Samples.of(DataType.INT, 3 * PAGE, row -> row < PAGE ? null : 5 - row);
    StripeReader reader = TestTable.of(List.of(DataType.INT), 0, values).reader(cache);

    assertThat(reader.statistics(1, 0)).isEqualTo(Statistics.newBuilder().setNulls(PAGE).build());
    assertThat(reader.statistics(1).getNulls()).isEqualTo(PAGE);
    assertThat(reader.statistics(1).getUpper().toByteArray())
        .isEqualTo(OrderedForm.encode(values, PAGE));
    assertThat(reader.statistics(1).getLower().toByteArray())
        .isEqualTo(OrderedForm.encode(values, 3 * PAGE - 1));
  }

  @ParameterizedTest
  @CsvSource({"100, 1", "200, 2"})
  void aLargeLoadFillsItsBlocks(long allowanceMib, int blocks) {
    TestTable table =
        new TestTable(Collections.nCopies(16, DataType.BIGINT), 0, allowanceMib << 20);
    Vector[] noise = new Vector[16];
    Arrays.setAll(noise, column -> LongVector.of(random.longs(PAGE).toArray(), PAGE, null));
    int pages = 0;
    for (; table.stripes.isEmpty(); pages++) {
      table.append(noise);
    }

    assertThat(table.store.files().values().stream().map(file -> file.length))
        .hasSize(blocks)
        .allMatch(length -> length > 61 << 20 && length <= 64 << 20);
    table.writer.flush();
    assertThat(Stripes.totals(table.stripes).getRows()).isEqualTo((long) pages * PAGE);
  }

  @Test
  void storesTheLargestCellsAndGivesAWideColumnItsOwnBlock() {
    byte[] cell = new byte[Limits.CELL_BYTES];
    random.nextBytes(cell);
    TestTable table =
        new TestTable(
            List.of(DataType.VARBINARY, DataType.VARBINARY, DataType.VARCHAR), 0, 1L << 30);
    Vector large = Values.single(DataType.VARBINARY, cell);
    for (int row = 0; row < 4; row++) {
      table.append(large, large, Values.single(DataType.VARCHAR, "word " + row));
    }
    table.writer.flush();

    assertThat(table.stripes.stream().map(Stripe::getPageRowsList))
        .containsExactly(List.of(1, 1, 1), List.of(1));
    List<ChunkPointer> chunks = Stripes.chunks(table.stripes.get(0));
    assertThat(chunks.get(0).getBlock()).isNotEqualTo(chunks.get(1).getBlock());
    assertThat(Stripes.totals(table.stripes).getBlocks()).isEqualTo(3);
    assertThat(table.cells(1, cache).stream().filter(ByteString.copyFrom(cell)::equals).count())
        .isEqualTo(4);
    assertThat(table.cells(2, cache)).containsExactly("word 0", "word 1", "word 2", "word 3");
  }

  @Test
  void storesTheMostColumns() {
    Vector[] columns = new Vector[Limits.COLUMNS];
    Arrays.setAll(columns, column -> LongVector.of(random.longs(1500, 0, 9).toArray(), 1500, null));
    TestTable table = TestTable.of(Collections.nCopies(Limits.COLUMNS, DataType.INT), 0, columns);

    assertThat(table.stripes.get(0).getPageRowsList()).containsExactly(1048, 452);
    for (int column : new int[] {0, 1000, 1999}) {
      assertThat(table.cells(column, cache))
          .isEqualTo(Samples.cells(DataType.INT, columns[column]));
    }
  }

  @Test
  void oneDictionaryServesAllPagesOfManyDistinctStrings() {
    Vector names =
        Samples.of(DataType.VARCHAR, 30 * PAGE, row -> "customer " + random.nextInt(150_000));
    TestTable table = TestTable.of(List.of(DataType.VARCHAR), 0, names);

    DictionaryVector first = (DictionaryVector) table.reader(cache).page(1, DataType.VARCHAR, 0);
    DictionaryVector last = (DictionaryVector) table.reader(cache).page(1, DataType.VARCHAR, 29);
    assertThat(last.dictionary()).isSameAs(first.dictionary());
    assertThat(last.dictionary().size()).isGreaterThan(140_000);
    assertThat(last.codes()).isInstanceOf(PackedVector.class);
    assertThat(table.cells(0, cache)).isEqualTo(Samples.cells(DataType.VARCHAR, names));
  }

  @Test
  void pagesDoWithoutTheDictionaryOnceItIsFull() {
    String padding = "x".repeat(200);
    Vector text =
        Samples.of(
            DataType.VARCHAR,
            6 * PAGE,
            row -> padding + (row < PAGE || row >= 5 * PAGE ? row % 10 : row));
    TestTable table = TestTable.of(List.of(DataType.VARCHAR), 0, text);

    StripeReader reader = table.reader(cache);
    assertThat(
            IntStream.range(0, 6)
                .mapToObj(
                    page -> reader.page(1, DataType.VARCHAR, page) instanceof DictionaryVector))
        .containsExactly(true, true, true, false, false, true);
    assertThat(table.cells(0, cache)).isEqualTo(Samples.cells(DataType.VARCHAR, text));
  }
}
