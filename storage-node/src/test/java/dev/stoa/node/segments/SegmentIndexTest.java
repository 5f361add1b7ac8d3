package dev.stoa.node.segments;

import static dev.stoa.core.expression.Expressions.call;
import static dev.stoa.core.expression.Expressions.literal;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.file.FileEnvelope;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.LongVector;
import dev.stoa.node.cleaning.CleanedTablet;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.node.tablet.TestNode;
import dev.stoa.proto.api.ChunkSegments.Segment;
import dev.stoa.proto.api.CleaningMode;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.ScanCounters;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.api.TableOptions.Adaptive;
import dev.stoa.proto.format.FileId;
import it.unimi.dsi.fastutil.longs.LongArrays;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * What a node does by itself. {@code id} is sorted, and {@code k} has the same values, shuffled
 * from the third on.
 */
class SegmentIndexTest {
  private static final int ROWS = 200_000;
  private static final Schema SCHEMA =
      Schema.builder()
          .column("id", DataType.BIGINT, false)
          .column("k", DataType.BIGINT, false)
          .build(List.of("id"));
  private static final int ID = 0;
  private static final int K = 1;

  private final CleanedTablet tablet = new CleanedTablet(SCHEMA, 1 << 20);
  private final TestNode node = tablet.node;
  private final MemorySegments stored = new MemorySegments(node.files);

  @BeforeEach
  void load() {
    long[] shuffled = LongStream.range(0, ROWS).toArray();
    LongArrays.shuffle(shuffled, 2, ROWS, new Random(1));
    node.load(
        1,
        new Batch(
            List.of(
                LongVector.of(LongStream.range(0, ROWS).toArray(), ROWS, null),
                LongVector.of(shuffled, ROWS, null)),
            ROWS),
        () -> {});
  }

  @AfterEach
  void stop() {
    tablet.close();
  }

  @Test
  void aColumnThatKeepsBeingFilteredIsNoLongerScanned() {
    learn();
    ScanCounters counters = count(K, 123_456, 100);
    assertThat(counters.getSegmentsRead()).isBetween(1L, 2L);
    assertThat(counters.getRowsExamined()).isEqualTo(100);
    assertThat(counters.getPagesRead()).isZero();
    assertThat(segments())
        .noneMatch(Segment::getVirtual)
        .allMatch(segment -> segment.getValues() < ROWS / 50);
  }

  @Test
  void aColumnThatKeepsBeingFetchedGetsCompanionsWhichChangesOverlay() {
    learn();
    assertThat(hasCompanions()).isFalse();
    for (int query = 0; query < 40; query++) {
      fetch(query * 4_000L);
    }
    assertThat(hasCompanions()).isTrue();

    List<List<Object>> rows = fetch(123_456);
    assertThat(rows).hasSize(700);
    tablet.write(Mutation.Kind.DELETE, List.of(1), List.of(rows.get(3).subList(0, 1)));
    assertThat(hasCompanions()).isTrue();
    assertThat(fetch(123_456)).hasSize(699).doesNotContain(rows.get(3));

    tablet.write(
        Mutation.Kind.UPSERT,
        List.of(1, 2),
        List.of(List.of(0L, 123_456L), List.of(rows.get(5).get(0), -1L)));
    assertThat(fetch(123_456))
        .hasSize(699)
        .contains(List.of(0L, 123_456L))
        .doesNotContain(rows.get(5));
  }

  /** Returns what segments find of a range, which must be what pages do. */
  @CanIgnoreReturnValue
  private List<List<Object>> fetch(long from) {
    List<Expression> both = List.of(column(ID), column(K));
    List<List<Object>> rows = node.scan(1, 0, ScanSpec.select(between(K, from, 700), both));
    assertThat(node.lastScan.getSegmentsRead()).isPositive();
    node.parts().segments().settle();
    Expression hidden = call(Operator.ADD, column(K), literal(DataType.BIGINT, 0L));
    assertThat(rows).isEqualTo(node.scan(1, 0, ScanSpec.select(between(hidden, from, 700), both)));
    return rows;
  }

  private boolean hasCompanions() {
    try (TabletSnapshot snapshot =
        node.tablet(1).snapshot(node.parts().tablets().snapshot(0, List.of(1L)))) {
      return node.parts()
          .segments()
          .optimizer(between(K, 60_000, 100), TableOptions.getDefaultInstance())
          .choose(snapshot, 0)
          .orElseThrow()
          .find(snapshot, 0, SCHEMA.columns(), new ReadCounters())
          .orElseThrow()
          .stored()
          .containsKey(SCHEMA.columns().get(ID).id());
    }
  }

  @Test
  void sortedWideAndRareFiltersLeaveAColumnAlone() {
    for (int query = 0; query < 10; query++) {
      count(ID, query * 9_000L, 100);
      count(K, query * 9_000L, ROWS / 5);
    }
    for (int query = 0; query < 10; query++) {
      node.skipNanos(TimeUnit.MINUTES.toNanos(11));
      count(K, query * 9_000L, 100);
    }
    assertThat(segments()).isEmpty();
    assertThat(stored.all()).isEmpty();
  }

  @Test
  void scansThatKeepToOnePlaceReplicateOnlyThat() {
    for (int query = 0; query < 6; query++) {
      count(K, 50_000 + query, 100);
    }
    assertThat(node.lastScan.getSegmentsRead()).isPositive();
    assertThat(
            segments().stream()
                .filter(segment -> !segment.getVirtual())
                .mapToLong(Segment::getValues)
                .sum())
        .isLessThan(ROWS / 8);
  }

  @Test
  void scansThatKeepNearTwoPlacesReplicateOnlyThose() {
    for (int query = 0; query < 12; query++) {
      count(K, (query % 2 == 0 ? 40_000 : 150_000) + 150 * query, 100);
    }

    assertThat(node.lastScan.getSegmentsRead()).isPositive();
    assertThat(
            segments().stream()
                .filter(segment -> !segment.getVirtual())
                .mapToLong(Segment::getValues)
                .sum())
        .isLessThan(ROWS / 3);
  }

  @Test
  void offNeitherUsesNorMakesSegments() {
    node.alter(table -> table.setOptions(TableOptions.newBuilder().setAdaptive(Adaptive.OFF)));
    learn();
    assertThat(node.lastScan.getSegmentsRead()).isZero();
    assertThat(segments()).isEmpty();
  }

  @Test
  void aNewOwnerUsesTheFileWithoutReadingTheColumn() {
    learn();
    List<Segment> before = segments();
    node.restart();
    assertThat(segments()).isEqualTo(before);

    count(K, 0, 100);
    ScanCounters counters = count(K, 123_456, 100);
    assertThat(counters.getSegmentsRead()).isPositive();
    assertThat(counters.getPagesRead()).isZero();
  }

  @Test
  void aDamagedOrMissingFileCostsOnlySpeed() {
    for (boolean missing : List.of(false, true)) {
      learn();
      node.restart();
      count(K, 0, 100);
      for (FileId id : stored.all()) {
        byte[] file = node.files.files().get(FileKind.SEGMENTS.path(id));
        Arrays.fill(file, FileEnvelope.HEADER_BYTES, file.length / 2, (byte) 7);
        if (missing) {
          node.files.files().remove(FileKind.SEGMENTS.path(id));
        }
      }
      assertThat(count(K, 20_000, 100).getSegmentsRead()).isZero();
      learn();
      assertThat(count(K, 20_000, 100).getSegmentsRead()).isPositive();
    }
  }

  @Test
  void uncleanedChangesAreSeenAndTheBoundsOutliveACleaning() {
    learn();
    List<Segment> before = segments();
    // Row 0 leaves the range and row 1 enters it.
    tablet.write(Mutation.Kind.UPDATE, List.of(1, 2), List.of(List.of(0L, 1L), List.of(1L, 0L)));
    assertThat(node.scan(1, 0, ScanSpec.select(between(K, 0, 1), List.of(column(ID)))))
        .containsExactly(List.of(1L));
    assertThat(node.lastScan.getSegmentsRead()).isPositive();

    node.restart();
    tablet.clean(CleaningMode.EAGER);
    node.parts().segments().settle();
    node.restart();
    assertThat(segments())
        .allMatch(Segment::getVirtual)
        .extracting(Segment::getLow)
        .isEqualTo(before.stream().map(Segment::getLow).toList());

    count(K, 0, 100);
    assertThat(count(K, 150_000, 100).getSegmentsRead()).isPositive();
    assertThat(segments())
        .extracting(Segment::getLow)
        .containsAll(before.stream().map(Segment::getLow).toList().subList(1, 50));
  }

  @Test
  void coldSegmentsGiveWayToHotOnes() {
    int storageBytes = 200_000;
    node.segmentBudget = () -> new Budget(64 << 20, storageBytes);
    node.restart();
    for (int place = 0; place < 40; place++) {
      for (int query = 0; query < 3; query++) {
        node.skipNanos(TimeUnit.SECONDS.toNanos(11));
        count(K, place * 5_000L, 100);
        count(K, 50, 100);
      }
      assertThat(segments().stream().mapToLong(Segment::getBytes).sum())
          .isLessThanOrEqualTo(storageBytes);
    }
    assertThat(stored.latestBytes()).as("with the sample").isLessThan(storageBytes + 40_000);
    assertThat(count(K, 50, 100).getSegmentsRead()).as("hot").isPositive();
    assertThat(count(K, 195_000, 100).getSegmentsRead()).as("recent").isPositive();
    assertThat(count(K, 50_000, 100).getSegmentsRead()).as("cold").isZero();
  }

  @Test
  void aChunkThatDoesNotFitInMemoryIsReplicatedBitByBit() {
    node.segmentBudget = () -> new Budget(1 << 20, 1 << 30);
    node.restart();
    learn();
    assertThat(segments()).anyMatch(Segment::getVirtual).anyMatch(segment -> !segment.getVirtual());
  }

  private void learn() {
    for (int query = 0; query < 6; query++) {
      count(K, query * 30_000L, 100);
    }
  }

  /** Checks the answer, and waits for the background work that the scan causes. */
  @CanIgnoreReturnValue
  private ScanCounters count(int column, long from, long width) {
    ScanSpec spec =
        ScanSpec.aggregate(
            between(column, from, width),
            List.of(),
            List.of(new Aggregate(Aggregate.Kind.COUNT, null)));
    assertThat(node.scan(1, 0, spec)).containsExactly(List.of(width));
    node.parts().segments().settle();
    return node.lastScan;
  }

  private List<Segment> segments() {
    List<Segment> all = new ArrayList<>();
    node.parts()
        .segments()
        .describe(
            1,
            SCHEMA.columns(),
            tablet.stripes(),
            chunk ->
                chunk
                    .getSegmentsList()
                    .forEach(segment -> all.add(segment.toBuilder().clearHits().build())));
    return all;
  }

  private static Expression between(int column, long from, long width) {
    return between(column(column), from, width);
  }

  private static Expression between(Expression value, long from, long width) {
    return call(
        Operator.AND,
        call(Operator.GREATER_OR_EQUAL, value, literal(DataType.BIGINT, from)),
        call(Operator.LESS, value, literal(DataType.BIGINT, from + width)));
  }

  private static Expression column(int position) {
    return Expressions.column(SCHEMA.columns().get(position));
  }
}
