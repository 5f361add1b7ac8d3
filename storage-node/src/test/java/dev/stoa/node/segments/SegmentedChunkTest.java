package dev.stoa.node.segments;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Ticker;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.protobuf.ByteString;
import dev.stoa.core.file.MemoryFileStore;
import dev.stoa.core.key.Cut;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.key.ValueRange;
import dev.stoa.core.key.ValueRanges;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeWriter;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Values;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The paper's algorithms, on a column that has the numbers below its size in shuffled order. */
class SegmentedChunkTest {
  private static final int SIZE = 100_000;
  private static final Bounds BOUNDS = new Bounds(5_000, 20_000);
  private static final Schema SCHEMA =
      Schema.builder().column("v", DataType.BIGINT, false).build(List.of());

  private final MemoryFileStore files = new MemoryFileStore();
  private SegmentedChunk chunk = chunk(row -> row * 7919L % SIZE);

  @Test
  void segmentationReplacesASegmentByAllItsPieces() {
    assertThat(ask(30_000, 60_000, Strategy.SEGMENTATION)).isEqualTo(SIZE);
    assertThat(shape()).isEqualTo("30000 30000 40000");

    // The first piece splits. Of the second the query has too little, so it is parted in the
    // middle.
    ask(10_000, 31_000, Strategy.SEGMENTATION);
    List<Integer> sizes = chunk.tree().materialised().stream().map(Segment::size).toList();
    assertThat(sizes).hasSize(5).startsWith(10_000, 20_000).endsWith(40_000);
    assertThat(sizes.get(2)).isBetween(13_000, 17_000);

    assertThat(ask(12_000, 13_000, Strategy.SEGMENTATION))
        .as("no larger than the upper bound")
        .isZero();
    assertThat(chunk.coverSize(range(5_000, 20_000))).isEqualTo(30_000);
  }

  @Test
  void replicationCopiesOnlyWhatIsAskedFor() {
    assertThat(ask(30_000, 60_000, Strategy.REPLICATION)).isEqualTo(30_000);
    assertThat(shape()).isEqualTo("v 30000 v");
    assertThat(chunk.coverSize(range(40_000, 50_000))).isEqualTo(30_000);
    assertThat(chunk.coverSize(range(20_000, 50_000))).as("the root").isEqualTo(SIZE);

    ask(40_000, 50_000, Strategy.REPLICATION);
    assertThat(shape()).isEqualTo("v 30000 >v >10000 >v v");
    assertThat(chunk.coverSize(range(41_000, 42_000))).isEqualTo(10_000);
    assertThat(chunk.coverSize(range(35_000, 42_000))).isEqualTo(30_000);
  }

  @Test
  void aParentGoesOnceItsChildrenReplaceIt() {
    ask(30_000, 60_000, Strategy.REPLICATION);
    ask(40_000, 50_000, Strategy.REPLICATION);
    ask(30_000, 40_000, Strategy.REPLICATION);
    assertThat(shape()).isEqualTo("v 30000 >10000 >10000 >v v");

    ask(50_000, 60_000, Strategy.REPLICATION);
    assertThat(shape()).isEqualTo("v 10000 10000 10000 v");
  }

  @Test
  void aSmallQueryReplicatesItsSmallerSuperset() {
    ask(20_000, 20_100, Strategy.REPLICATION);
    assertThat(shape()).isEqualTo("20100 v");
  }

  @Test
  void anEvictedSegmentLeavesItsRangeToItsChildrenOrItsParent() {
    ask(30_000, 60_000, Strategy.REPLICATION);
    ask(40_000, 50_000, Strategy.REPLICATION);
    List<Segment> both = chunk.tree().materialised();

    chunk.change(tree -> tree.without(Set.of(both.get(0).replica())));
    assertThat(shape()).isEqualTo("v 10000 v");
    chunk.change(tree -> tree.without(Set.of(both.get(1).replica())));
    assertThat(shape()).isEmpty();
  }

  @Test
  void theDiceHalveSmallSegmentsAndLittleElse() {
    Model dice = Model.dice(() -> 0.5);
    assertThat(dice.decide(new Model.Split(1000, 1000, 1, List.of())))
        .isEqualTo(Model.Decision.SPLIT);
    assertThat(dice.decide(new Model.Split(1000, 100, 45, List.of())))
        .isEqualTo(Model.Decision.SPLIT);
    assertThat(dice.decide(new Model.Split(1000, 100, 30, List.of())))
        .isEqualTo(Model.Decision.KEEP);
  }

  @Test
  void tinyNeighboursAreJoined() {
    Policy always =
        new Policy(Strategy.SEGMENTATION, split -> Model.Decision.SPLIT, BOUNDS, Long.MAX_VALUE);
    for (int from = 50_000; from < 51_000; from += 100) {
      chunk.reorganise(range(from, from + 100), always);
    }
    assertThat(chunk.tree().materialised()).hasSize(12);

    chunk.joinTiny(BOUNDS);
    assertThat(shape()).isEqualTo("50000 1000 49000");
    assertThat(chunk.read(chunk.tree().materialised().get(1), new ReadCounters()).positions())
        .isSorted();
  }

  @ParameterizedTest
  @EnumSource(Strategy.class)
  void aSweepConverges(Strategy strategy) {
    Bounds fine = new Bounds(100, 400);
    int passesOverTheRoot = 0;
    long read = 0;
    for (int from = 0; from < SIZE; from += 200) {
      long cover = chunk.coverSize(range(from, from + 200));
      passesOverTheRoot += cover == SIZE ? 1 : 0;
      read += cover == SIZE ? 0 : cover;
      chunk.reorganise(
          range(from, from + 200), new Policy(strategy, Model.apm(fine), fine, Long.MAX_VALUE));
    }
    assertThat(passesOverTheRoot).isLessThanOrEqualTo(strategy == Strategy.SEGMENTATION ? 1 : 7);
    assertThat(read).isLessThan(4L * SIZE);
  }

  @Test
  void aCommonValueIsPartedFromTheRest() {
    chunk = chunk(row -> row % 2 == 0 ? 500 : row * 7919L % SIZE);
    Bounds fine = new Bounds(100, 400);
    chunk.reorganise(
        range(70_000, 70_200),
        new Policy(Strategy.SEGMENTATION, Model.apm(fine), fine, Long.MAX_VALUE));
    assertThat(chunk.coverSize(range(501, 520))).isLessThan(1_000);
  }

  @Test
  void aScanDoesOnlyWhatItsAllowanceCovers() {
    Policy policy = new Policy(Strategy.SEGMENTATION, Model.apm(BOUNDS), BOUNDS, Long.MAX_VALUE);
    chunk.sample();
    assertThat(chunk.reorganiseCheaply(range(30_000, 60_000), policy, Long.MAX_VALUE))
        .as("the root")
        .isEmpty();
    chunk.reorganise(range(30_000, 60_000), policy);

    assertThat(chunk.reorganiseCheaply(range(10_000, 20_000), policy, 29_999)).isEmpty();
    assertThat(chunk.reorganiseCheaply(range(10_000, 20_000), policy, 30_000)).hasValue(30_000);
    assertThat(shape()).isEqualTo("10000 10000 10000 30000 40000");
  }

  @Test
  void bucketsPartTheExtremesOfALong() {
    List<Cut> cuts =
        List.of(
            Cut.LOWEST,
            cut(Long.MIN_VALUE).next(),
            cut(0),
            cut(1),
            cut(Long.MAX_VALUE),
            cut(Long.MAX_VALUE).next(),
            Cut.HIGHEST);
    long[] values = {
      Long.MIN_VALUE, Long.MIN_VALUE + 1, -1, 0, 1, Long.MAX_VALUE - 1, Long.MAX_VALUE
    };
    assertThat(new Buckets(cuts).of(LongVector.of(values, values.length, null)))
        .isEqualTo(new char[] {1, 2, 2, 3, 4, 4, 5});
  }

  @CanIgnoreReturnValue
  private long ask(long from, long to, Strategy strategy) {
    return chunk.reorganise(
        range(from, to), new Policy(strategy, Model.apm(BOUNDS), BOUNDS, Long.MAX_VALUE));
  }

  /** Gives each segment's size, or v if it is virtual, after an arrow for each level of depth. */
  private String shape() {
    List<String> words = new ArrayList<>();
    chunk
        .tree()
        .forEach(
            (segment, depth) ->
                words.add(">".repeat(depth) + (segment.isVirtual() ? "v" : segment.size())));
    return String.join(" ", words);
  }

  private static ValueRanges range(long from, long to) {
    return ValueRanges.of(new ValueRange(cut(from), cut(to)));
  }

  private static Cut cut(long value) {
    return Cut.before(
        ByteString.copyFrom(OrderedForm.encode(Values.single(DataType.BIGINT, value), 0)));
  }

  private SegmentedChunk chunk(IntToLongFunction values) {
    List<Stripe> stripes = new ArrayList<>();
    StripeWriter writer = new StripeWriter(files, SCHEMA, 1, () -> 256 << 20, stripes::add);
    writer.append(
        new Batch(
            List.of(
                LongVector.of(IntStream.range(0, SIZE).mapToLong(values).toArray(), SIZE, null)),
            SIZE));
    writer.flush();
    return new SegmentedChunk(
        files,
        new PageCache(8 << 20),
        Ticker.systemTicker(),
        stripes.get(0),
        SCHEMA.columns().get(0));
  }
}
