package dev.stoa.core.wire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.stoa.core.encoding.PageDecoder;
import dev.stoa.core.encoding.PageEncoder;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Samples;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.api.RowBatch;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class BatchWireTest {
  private final Random random = new Random(4);

  @Test
  void returnsWhatItWasGivenInAnyFormOfVector() throws InvalidProtocolBufferException {
    for (int size : Samples.SIZES) {
      for (int round = 0; round < (size < 100 ? 10 : 1); round++) {
        for (DataType type : Samples.TYPES) {
          Vector given = Samples.vector(random, type, size);
          byte[] page = PageEncoder.encode(given).bytes();
          assertRoundTrip(type, given);
          assertRoundTrip(type, PageDecoder.decode(page, 0, page.length, type, () -> null));
        }
      }
    }
    PlainBytesVector words =
        (PlainBytesVector) Samples.of(DataType.VARCHAR, 3, row -> "w".repeat(row));
    assertRoundTrip(
        DataType.VARCHAR,
        new DictionaryVector(LongVector.of(new long[] {2, 1, 0, 2}, 4, new long[] {2}), words));
  }

  @Test
  void refusesABatchThatDoesNotMatchItsTypesOrRowCount() {
    RowBatch message =
        BatchWire.write(new Batch(List.of(Samples.of(DataType.INT, 3, row -> row)), 3));

    assertThatThrownBy(() -> BatchWire.read(message, List.of(DataType.VARCHAR)))
        .hasMessageContaining("VARCHAR");
    assertThatThrownBy(() -> BatchWire.read(message, List.of())).hasMessageContaining("1 columns");
    assertThatThrownBy(
            () -> BatchWire.read(message.toBuilder().setRows(4).build(), List.of(DataType.INT)))
        .hasMessageContaining("malformed");
  }

  private static void assertRoundTrip(DataType type, Vector given)
      throws InvalidProtocolBufferException {
    RowBatch message =
        RowBatch.parseFrom(BatchWire.write(new Batch(List.of(given), given.size())).toByteArray());
    assertThat(Samples.cells(type, BatchWire.read(message, List.of(type)).column(0)))
        .isEqualTo(Samples.cells(type, given));
  }
}
