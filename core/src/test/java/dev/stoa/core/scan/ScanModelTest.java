package dev.stoa.core.scan;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multisets;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.key.KeyHash;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.Values;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.proto.api.ErrorCode;
import java.time.DateTimeException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Random scans give the plain answer, however the rows are encoded, pruned and divided. */
class ScanModelTest {
  private static final int SCANS_PER_TABLE = 60;

  static LongStream seeds() { // Replay one run with -Dtest.seed=N.
    Long seed = Long.getLong("test.seed");
    return seed == null ? LongStream.range(0, Long.getLong("test.seeds", 40)) : LongStream.of(seed);
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void agreesWithPlainEvaluation(long seed) {
    Random random = new Random(KeyHash.mix(seed));
    RandomScans scans = new RandomScans(random);
    List<List<List<Object>>> pages = Stream.generate(scans::page).limit(5).toList();
    List<List<Object>> rows = pages.stream().flatMap(List::stream).toList();
    List<List<TestPage>> layouts =
        Stream.of(false, true)
            .map(
                asStored ->
                    pages.stream()
                        .map(page -> new TestPage(RandomScans.TYPES, page, asStored))
                        .toList())
            .toList();
    int compared = 0;
    for (int scan = 0; scan < SCANS_PER_TABLE; scan++) {
      ScanSpec spec = scans.scan();
      List<List<Object>> expected;
      try {
        expected = PlainEvaluation.run(spec, rows);
      } catch (ArithmeticException | DateTimeException e) {
        if (spec.filter() == null
            && spec.limit() == ScanSpec.NO_LIMIT) { // Else the row may be skipped.
          assertThatThrownBy(() -> run(spec, layouts.get(1), random))
              .as("%s", spec)
              .isInstanceOfSatisfying(
                  Failure.class,
                  failure -> assertThat(failure.code()).isEqualTo(ErrorCode.INVALID_VALUE));
        }
        continue;
      }
      for (List<TestPage> layout : layouts) {
        try {
          assertSameAnswer(spec, run(spec, layout, random), expected);
          compared++;
        } catch (
            Failure failure) { // A filter may try a term on a row that a NULL has already lost.
          assertThatThrownBy(() -> evaluateEveryTerm(spec.filter(), rows))
              .as("%s: %s", spec, failure)
              .isInstanceOfAny(ArithmeticException.class, DateTimeException.class);
        }
      }
    }
    assertThat(compared).isGreaterThan(SCANS_PER_TABLE);
  }

  private static void evaluateEveryTerm(Expression condition, List<List<Object>> rows) {
    if (condition instanceof Expression.Call call) {
      PlainEvaluation.run(ScanSpec.select(null, call.operands()), rows);
      call.operands().forEach(operand -> evaluateEveryTerm(operand, rows));
    }
  }

  private static void assertSameAnswer(
      ScanSpec spec, List<List<Object>> actual, List<List<Object>> all) {
    assertThat(actual.size()).as("%s", spec).isEqualTo(Math.min(all.size(), spec.limit()));
    assertThat(Multisets.difference(HashMultiset.create(actual), HashMultiset.create(all)))
        .as("%s", spec)
        .isEmpty();
    Comparator<List<Object>> order = PlainEvaluation.comparator(spec.order());
    List<List<Object>> sorted = all.stream().sorted(order).toList();
    assertThat(
            IntStream.range(0, actual.size())
                .filter(row -> order.compare(actual.get(row), sorted.get(row)) != 0))
        .as("rows out of order in %s", spec)
        .isEmpty();
  }

  /** Runs as a cluster would: through the wire, on two workers, one with hardly any memory. */
  private static List<List<Object>> run(ScanSpec spec, List<TestPage> pages, Random random) {
    ScanMerger merger = new ScanMerger(spec, Long.MAX_VALUE);
    List<Batch> batches = new ArrayList<>();
    Consumer<Batch> sink =
        partial ->
            batches.addAll(
                merger.add(BatchWire.read(BatchWire.write(partial), merger.partialTypes())));
    ScanSpec received = ScanWire.read(ScanWire.write(spec));
    List<ScanWorker> workers =
        List.of(
            new ScanWorker(received, () -> Long.MAX_VALUE, sink),
            new ScanWorker(received, () -> 1000, sink));
    for (TestPage page : pages) {
      ScanWorker worker = workers.get(random.nextInt(3) / 2);
      if (worker.mayMatch(page)) {
        long[] mask = Bits.all(page.rows());
        worker.filter(page, mask);
        worker.add(page, mask);
      }
    }
    workers.forEach(ScanWorker::finish);
    batches.addAll(merger.finish());
    List<DataType> types = spec.resultTypes();
    return batches.stream()
        .flatMap(
            batch ->
                IntStream.range(0, batch.rows()).mapToObj(row -> Values.row(types, batch, row)))
        .toList();
  }
}
