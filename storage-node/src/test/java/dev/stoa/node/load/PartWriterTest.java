package dev.stoa.node.load;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.key.KeyHash;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Samples;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.api.LoadPart;
import dev.stoa.proto.format.TabletEntry;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class PartWriterTest {
  private final TestTablet tablet = new TestTablet(2 << 20);

  @Test
  void aBadValueFailsThisCallAndEveryLaterOne() {
    Batch good = TestTablet.rows(1, 2);
    Vector kinds = Samples.of(DataType.VARCHAR, 2, row -> row == 0 ? "k" : null);
    try (PartWriter writer = tablet.writer()) {
      assertThatThrownBy(
              () -> writer.append(new Batch(List.of(good.column(0), good.column(1), kinds), 2)))
          .hasMessageContainingAll("'kind'", "row 2", "cannot be NULL");
      assertThatThrownBy(() -> writer.append(good)).hasMessageContaining("cannot be NULL");
      assertThatThrownBy(writer::finish).hasMessageContaining("cannot be NULL");
    }
    assertThat(tablet.store.files()).isEmpty();
  }

  @Test
  void takesOnlyRowsThatHashToItsTablet() {
    TabletEntry upperHalf = TestTablet.ENTRY.toBuilder().setFirstHash(1 << 31).build();
    Batch rows = TestTablet.rows(LongStream.range(0, 100).toArray());
    PlainBytesVector keys = OrderedForm.encodeKeys(TestTablet.SCHEMA, rows);
    int[] own = IntStream.range(0, 100).filter(row -> KeyHash.of(keys, row) < 0).toArray();
    try (PartWriter writer =
        new PartWriter(tablet.store, tablet.memory, TestTablet.SCHEMA, upperHalf, 1, 1)) {
      writer.append(rows.take(own, own.length));
      assertThatThrownBy(() -> writer.append(rows))
          .hasMessageContaining("tablet 7 holds 2147483648 to 4294967295");
    }
  }

  @Test
  void aRepeatWithinAStripeFailsThePart() {
    assertThatThrownBy(() -> tablet.part(4, 9, 2, 9))
        .hasMessageContaining("Key (id = 9, kind = 'k0') occurs more than once");
  }

  @Test
  void writersStayWithinOneBudgetEvenWhileIdle() {
    List<PartWriter> writers = new ArrayList<>();
    long next = 0;
    for (int i = 0; i < 4; i++) {
      PartWriter writer = tablet.writer();
      writers.add(writer);
      do {
        writer.append(TestTablet.rows(LongStream.range(next, next + 500).toArray()));
        next += 500;
        assertThat(writers.stream().mapToLong(PartWriter::heapBytes).sum())
            .isLessThanOrEqualTo(2 << 20);
      } while (writer.heapBytes() < 0.8 * tablet.memory.shareBytes());
    }
    assertThatThrownBy(tablet::writer).hasMessageContaining("at most 4 tablet writers");

    LoadPart[] parts = writers.stream().map(PartWriter::finish).toArray(LoadPart[]::new);

    assertThat(tablet.commit(parts).totals().getRows()).isEqualTo(next);
    assertThat(tablet.memory.shareBytes()).isEqualTo(2 << 20);
  }

  @Test
  void aFailureWhileMakingRoomFailsTheWriterThatHeldTheRows() {
    try (PartWriter full = tablet.writer()) {
      full.append(TestTablet.rows(-1, -1));
      for (long next = 0; full.heapBytes() <= 1 << 20; next += 500) {
        full.append(TestTablet.rows(LongStream.range(next, next + 500).toArray()));
      }

      assertThat(tablet.part(1, 2).getRows()).isEqualTo(2);
      assertThatThrownBy(full::finish).hasMessageContaining("id = -1");
    }
  }

  @Test
  void aClosedWriterTakesNoMore() {
    PartWriter writer = tablet.writer();
    writer.append(TestTablet.rows(1));
    writer.close();

    assertThatThrownBy(writer::finish).hasMessageContaining("has ended");
  }
}
