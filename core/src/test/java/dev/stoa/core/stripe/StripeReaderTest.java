package dev.stoa.core.stripe;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.stoa.core.error.Failure;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Samples;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.Stripe;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.roaringbitmap.RoaringBitmap;

class StripeReaderTest {
  private static final int PAGE = PageGroup.MAX_ROWS;

  private final Random random = new Random(6);
  private final PageCache cache = new PageCache(64 << 20);

  @Test
  void oneReadFetchesTheWantedPagesThatFollow() {
    TestTable table = noise(6);
    StripeReader reader = table.reader(cache);
    reader.page(1, DataType.BIGINT, 2);
    BitSet wanted = BitSet.valueOf(new long[] {0b011111});
    int reads = table.store.reads();
    long bytes = table.counters.bytesRead();

    wanted.stream().forEach(page -> reader.page(1, DataType.BIGINT, page, wanted));

    assertThat(table.store.reads() - reads).as("pages 0 and 1, then 3 and 4").isEqualTo(2);
    assertThat((table.counters.bytesRead() - bytes) / (8 * PAGE)).isEqualTo(4);
    assertThat(table.counters.pagesRead()).isEqualTo(6);
  }

  @Test
  void aScanReadsEachByteOnceEvenIfNothingStaysCached() {
    TestTable table = noise(20);

    assertThat(table.cells(0, new PageCache(0))).hasSize(20 * PAGE);

    assertThat(table.counters.bytesRead()).isEqualTo(Stripes.totals(table.stripes).getBytes());
    assertThat(table.store.reads()).as("envelope, directory, three runs").isEqualTo(3 + 1 + 3);
  }

  @Test
  void aSharedChunkIsCachedOnce() {
    TestTable table = noise(1);
    Stripe stripe = table.stripes.get(0);
    Stripe sharing =
        stripe.toBuilder().setColumns(0, stripe.getColumns(0).toBuilder().setColumnId(9)).build();

    assertThat(table.reader(sharing, cache).page(9, DataType.BIGINT, 0))
        .isSameAs(table.reader(cache).page(1, DataType.BIGINT, 0));
    assertThat(cache.bytes()).isBetween(8L * PAGE, 9L * PAGE);
  }

  @Test
  void aPageOfCodesIsNotCachedWithoutItsDictionary() {
    Vector text = Samples.of(DataType.VARCHAR, PAGE, row -> "y".repeat(500) + row % 1000);
    TestTable table = TestTable.of(List.of(DataType.VARCHAR), 0, text);
    PageCache small = new PageCache(200_000);

    assertThat(table.cells(0, small)).isEqualTo(Samples.cells(DataType.VARCHAR, text));

    assertThat(small.hasPage(table.stripes.get(0).getColumns(0).getChunk(), 0)).isFalse();
  }

  @Test
  void threadsShareASmallCache() {
    Vector text = Samples.of(DataType.VARCHAR, 8 * PAGE, row -> "word " + random.nextInt(5000));
    TestTable table = TestTable.of(List.of(DataType.VARCHAR), 0, text);
    PageCache small = new PageCache(200_000);
    List<Object> expected = Samples.cells(DataType.VARCHAR, text);

    List<CompletableFuture<Boolean>> scans =
        Stream.generate(
                () -> CompletableFuture.supplyAsync(() -> table.cells(0, small).equals(expected)))
            .limit(6)
            .toList();

    assertThat(scans).allMatch(CompletableFuture::join);
    assertThat(small.bytes()).isLessThanOrEqualTo(small.maxBytes());
  }

  @Test
  void aColumnWithoutAChunkIsNull() {
    StripeReader reader = noise(1).reader(cache);

    for (DataType type : Samples.TYPES) {
      assertThat(Samples.cells(type, reader.page(2, type, 0))).hasSize(PAGE).containsOnlyNulls();
    }
    assertThat(reader.statistics(2).getNulls()).isEqualTo(PAGE);
    assertThat(reader.statistics(2, 0).getNulls()).isEqualTo(PAGE);
  }

  @Test
  void deadRowsAreMarkedAndTheirKeysAreNotFound() {
    Vector ids = Samples.of(DataType.INT, PAGE + 5, row -> row);
    TestTable table = TestTable.of(List.of(DataType.INT), 1, ids);
    RoaringBitmap live = RoaringBitmap.bitmapOfRange(0, PAGE + 1);
    live.add(PAGE + 3);
    ByteBuffer bytes = ByteBuffer.allocate(live.serializedSizeInBytes());
    live.serialize(bytes);
    Stripe stripe =
        table.stripes.get(0).toBuilder().setLiveRows(ByteString.copyFrom(bytes.array())).build();
    StripeReader reader = table.reader(stripe, cache);

    assertThat(reader.liveRows(0)).isNull();
    assertThat(reader.liveRows(1)).containsExactly(0b01001);
    assertThat(Stripes.liveRows(stripe)).isEqualTo(PAGE + 2);
    KeyIndexReader index = new KeyIndexReader(reader, table.schema.keyColumns());
    Keys keys = new Keys(new Batch(List.of(ids), ids.size()));
    assertThat(IntStream.range(PAGE, PAGE + 5).map(row -> index.find(keys, row)))
        .containsExactly(PAGE, -1, -1, PAGE + 3, -1);
  }

  @Test
  void damageGivesAnErrorThatNamesTheFileAndNeverAWrongRow() {
    List<DataType> types =
        List.of(DataType.INT, DataType.VARCHAR, DataType.VARCHAR, DataType.DOUBLE);
    Vector[] columns = {
      Samples.of(DataType.INT, 20, row -> row * 7 % 20),
      Samples.of(DataType.VARCHAR, 20, row -> row % 5 == 0 ? null : "kind " + row % 2),
      Samples.of(DataType.VARCHAR, 20, row -> "a longer remark " + row),
      Samples.of(DataType.DOUBLE, 20, row -> row / 4.0)
    };
    TestTable table = TestTable.of(types, 1, columns);
    Keys keys = new Keys(new Batch(List.of(columns[0]), 20));
    Runnable readAll =
        () -> {
          PageCache empty = new PageCache(1 << 20);
          for (int column = 0; column < columns.length; column++) {
            assertThat(table.cells(column, empty))
                .isEqualTo(Samples.cells(types.get(column), columns[column]));
          }
          assertThat(
                  new KeyIndexReader(table.reader(empty), table.schema.keyColumns()).find(keys, 3))
              .isEqualTo(3);
        };
    readAll.run();
    String path = table.store.files().keySet().iterator().next();
    byte[] block = table.store.files().remove(path);

    assertDamaged(readAll, path);
    for (int length = 0; length < block.length; length++) {
      table.store.files().put(path, Arrays.copyOf(block, length));
      assertDamaged(readAll, path);
    }
    for (int bit = 0; bit < 8 * block.length; bit++) {
      byte[] flipped = block.clone();
      flipped[bit / 8] ^= (byte) (1 << bit % 8);
      table.store.files().put(path, flipped);
      assertDamaged(readAll, path);
    }
  }

  @Test
  void aRepairedBlockIsReadWithoutARestart() {
    TestTable table = noise(1);
    String path = table.store.files().keySet().iterator().next();
    byte[] block = table.store.files().get(path);
    byte[] damaged = block.clone();
    damaged[1000]++;
    table.store.files().put(path, damaged);
    assertDamaged(() -> table.cells(0, cache), path);

    table.store.files().put(path, block);

    assertThat(table.cells(0, cache)).hasSize(PAGE);
  }

  private static void assertDamaged(Runnable read, String path) {
    assertThatThrownBy(read::run)
        .isInstanceOfSatisfying(
            Failure.class, failure -> assertThat(failure.code()).isEqualTo(ErrorCode.CORRUPT_DATA))
        .hasMessageContaining(path);
  }

  private TestTable noise(int pages) {
    return TestTable.of(
        List.of(DataType.BIGINT),
        0,
        LongVector.of(random.longs(pages * (long) PAGE).toArray(), pages * PAGE, null));
  }
}
