package dev.stoa.core.stripe;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.io.Resources;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Samples;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import java.io.IOException;
import java.math.BigInteger;
import java.time.LocalDate;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/**
 * Reads a manifest and a block in format 1, which hold every page layout and a key index. Every
 * release must read these very files: never write them anew.
 */
class FormatOneTest {
  private static final int ROWS = 300;
  private static final FileId MANIFEST = FileId.newBuilder().setJob(1).setSerial(2).build();
  private static final List<DataType> TYPES =
      List.of(
          DataType.INT,
          DataType.decimal(38, 0),
          DataType.DOUBLE,
          DataType.DOUBLE,
          DataType.VARCHAR,
          DataType.VARCHAR,
          DataType.DATE);

  private static Vector[] columns() {
    List<IntFunction<Object>> values =
        List.of(
            row -> row * 7 % ROWS,
            row -> BigInteger.valueOf(row - 100).pow(15),
            row -> row / 100.0,
            row -> row == 0 ? Double.NaN : StrictMath.sqrt(row),
            row -> row % 7 == 0 ? null : "kind " + row % 3,
            row -> "remark number " + row,
            row -> row == 200 ? null : LocalDate.ofEpochDay(row / 100 * 1000L));
    return IntStream.range(0, TYPES.size())
        .mapToObj(i -> Samples.of(TYPES.get(i), ROWS, values.get(i)))
        .toArray(Vector[]::new);
  }

  @Test
  void readsItsRowsAndFindsTheirKeys() throws IOException {
    TestTable table = new TestTable(TYPES, 1, 0);
    table.store.files().put(FileKind.MANIFEST.path(MANIFEST), resource("one.manifest"));
    Stripe stripe =
        table.store.readMetadata(FileKind.MANIFEST, MANIFEST, Manifest.parser()).getStripes(0);
    table
        .store
        .files()
        .put(
            FileKind.BLOCK.path(stripe.getColumns(0).getChunk().getBlock()), resource("one.block"));
    table.stripes.add(stripe);
    PageCache cache = new PageCache(1 << 20);

    Vector[] expected = columns();
    for (int column = 0; column < expected.length; column++) {
      assertThat(table.cells(column, cache))
          .isEqualTo(Samples.cells(TYPES.get(column), expected[column]));
    }
    KeyIndexReader index = new KeyIndexReader(table.reader(cache), table.schema.keyColumns());
    Keys keys = new Keys(new Batch(List.of(expected[0]), ROWS));
    assertThat(IntStream.range(0, ROWS)).allMatch(row -> index.find(keys, row) == row);
  }

  private static byte[] resource(String name) throws IOException {
    return Resources.toByteArray(Resources.getResource("format/" + name));
  }
}
