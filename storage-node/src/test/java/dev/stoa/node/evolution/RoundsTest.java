package dev.stoa.node.evolution;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.expression.Expressions;
import dev.stoa.core.file.MemoryFileStore;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.stripe.StripeWriter;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Values;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.node.cleaning.Workshop;
import dev.stoa.node.exchange.TestExchanges;
import dev.stoa.node.load.LoadMemory;
import dev.stoa.proto.control.EvolveStep;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.roaringbitmap.RoaringBitmap;

/** What a later round does not do again. */
class RoundsTest {
  private static final int ROWS = 100_000;
  private static final Schema SCHEMA =
      Schema.builder()
          .column("n", DataType.BIGINT, false)
          .column("other", DataType.INT, true)
          .build(List.of());
  private static final Column TEXT = new Column(3, "text", DataType.VARCHAR, false);

  private final MemoryFileStore files = new MemoryFileStore();
  private final Attempt attempt = new Attempt(1, List.of(SCHEMA));
  private final long[] numbers = new Random(1).longs(ROWS).toArray();
  private final Stripe stripe = write();

  @Test
  void aDifferenceHasOnlyTheRowsThatCameOrWentInItsColumns() {
    Stripe first = Stripes.only(stripe, RoaringBitmap.bitmapOf(1, 2, 3));
    Stripe second = Stripes.only(stripe, RoaringBitmap.bitmapOf(2, 3, 4));
    Stripe withoutOther = Stripes.renumbered(second, id -> id == 2 ? 0 : id);

    Difference inNumbers = Difference.between(List.of(first), List.of(withoutOther), List.of(1));
    assertThat(inNumbers.added()).map(Stripes::live).containsExactly(RoaringBitmap.bitmapOf(4));
    assertThat(inNumbers.removed()).map(Stripes::live).containsExactly(RoaringBitmap.bitmapOf(1));
    assertThat(Difference.between(List.of(first), List.of(withoutOther), List.of(1, 2)))
        .isEqualTo(new Difference(List.of(withoutOther), List.of(first)));
    assertThat(Difference.between(List.of(first), List.of(first, first), List.of(1)))
        .isEqualTo(new Difference(List.of(first), List.of()));
  }

  @Test
  void aColumnTooLargeForMemoryIsWrittenInPiecesAndOnlyOnce() {
    List<Stripe> pieces = new ArrayList<>();
    assertThat(addText(stripe, pieces)).isPositive();
    assertThat(pieces)
        .hasSizeGreaterThan(1)
        .allSatisfy(
            piece ->
                assertThat(piece.getColumns(0).getChunk())
                    .isEqualTo(stripe.getColumns(0).getChunk()));
    assertThat(texts(pieces)).isEqualTo(Arrays.stream(numbers).mapToObj(Long::toString).toList());

    pieces.clear();
    assertThat(addText(Stripes.without(stripe, new int[] {0}), pieces)).isZero();
    assertThat(texts(pieces))
        .isEqualTo(Arrays.stream(numbers).skip(1).mapToObj(Long::toString).toList());
  }

  /** Returns the bytes written. */
  private long addText(Stripe source, List<Stripe> result) {
    EvolveStep.Computing task =
        EvolveStep.Computing.newBuilder()
            .setColumn(SchemaWire.write(TEXT))
            .setValues(ScanWire.write(Expressions.column(SCHEMA.columns().get(0))))
            .build();
    return new Workshop(files, new LoadMemory(1 << 20))
        .atOnce(
            new Workshop.Order(SCHEMA, 2, 2, () -> {}),
            work -> {
              RunningStep step =
                  new RunningStep(
                      EvolveStep.getDefaultInstance(),
                      attempt,
                      work,
                      new PageCache(0),
                      new TestExchanges(1, 1 << 20).nodes.get(0),
                      Runnable::run);
              result.addAll(
                  new Computing(step, task).addTo(new Source(0, 1, 0, 0, SCHEMA, List.of(source))));
              return work.bytesWritten();
            });
  }

  private List<Object> texts(List<Stripe> stripes) {
    List<Object> texts = new ArrayList<>();
    for (Stripe piece : stripes) {
      StripeReader reader =
          new StripeReader(files, new PageCache(32 << 20), piece, new ReadCounters());
      for (int position : Stripes.live(piece)) {
        int page = reader.pageOf(position);
        texts.add(
            Values.get(
                TEXT.type(),
                reader.page(TEXT.id(), TEXT.type(), page),
                position - reader.firstRow(page)));
      }
    }
    return texts;
  }

  private Stripe write() {
    List<Stripe> written = new ArrayList<>();
    StripeWriter writer = new StripeWriter(files, SCHEMA, 1, () -> 64 << 20, written::add);
    writer.append(
        new Batch(
            List.of(LongVector.of(numbers, ROWS, null), LongVector.of(new long[ROWS], ROWS, null)),
            ROWS));
    writer.flush();
    return written.get(0);
  }
}
