package dev.stoa.core.scan;

import static dev.stoa.core.expression.Expressions.call;
import static dev.stoa.core.expression.Expressions.literal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Values;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** Scans whose right answers are worth writing down. */
class ScanCasesTest {
  private static final Expression INT = new Expression.ColumnValue(1, DataType.INT);
  private static final Expression BIGINT = new Expression.ColumnValue(1, DataType.BIGINT);
  private static final Expression DOUBLE = new Expression.ColumnValue(1, DataType.DOUBLE);
  private static final Expression TEXT = new Expression.ColumnValue(1, DataType.VARCHAR);

  @Test
  void nanIsGreatestWhereverItStands() {
    for (Object[] values : new Object[][] {{Double.NaN, 7.5, 7.5}, {7.5, 7.5, Double.NaN}}) {
      assertThat(
              where(
                  call(Operator.NOT_EQUAL, DOUBLE, literal(DataType.DOUBLE, 7.5)), DOUBLE, values))
          .containsExactly(Double.NaN);
      assertThat(where(call(Operator.LESS, DOUBLE, literal(DataType.INT, 8)), DOUBLE, values))
          .containsExactly(7.5, 7.5);
    }
  }

  @Test
  void textOrdersByUtf8() {
    Object[] values = {"m", "\uFF21", "\uD83D\uDE00"};
    for (Object value : values) {
      assertThat(where(call(Operator.EQUAL, TEXT, literal(DataType.VARCHAR, value)), TEXT, values))
          .containsExactly(value);
    }
    assertThat(aggregate(Aggregate.Kind.MAX, TEXT, values)).isEqualTo("\uD83D\uDE00");
  }

  @Test
  void notInKnowsThreeTruthValues() {
    Expression forty = literal(DataType.INT, 40);
    assertThat(where(call(Operator.NOT, call(Operator.IN, INT, forty)), INT, null, 40, 50))
        .containsExactly(50);
    assertThat(
            where(
                call(Operator.NOT, call(Operator.IN, INT, forty, literal(DataType.INT, null))),
                INT,
                null,
                40,
                50))
        .isEmpty();
  }

  @Test
  void likeHonoursItsEscape() {
    Expression like =
        call(
            Operator.LIKE,
            TEXT,
            literal(DataType.VARCHAR, "%!%!_!!"),
            literal(DataType.VARCHAR, "!"));
    assertThat(where(like, TEXT, "5%_!", "5%x!", "5x_!")).containsExactly("5%_!");
  }

  @Test
  void sumsDoNotWrap() {
    long large = 6_000_000_000_000_000_000L;
    assertThat(aggregate(Aggregate.Kind.SUM, BIGINT, large, large))
        .isEqualTo(new BigDecimal("12000000000000000000"));
    assertThat(aggregate(Aggregate.Kind.AVG, BIGINT, large, large)).isEqualTo(6e18);
    Expression wide = new Expression.ColumnValue(1, DataType.decimal(38, 0));
    BigDecimal greatest = new BigDecimal("9".repeat(38));
    assertThat(aggregate(Aggregate.Kind.SUM, wide, greatest, greatest, greatest.negate()))
        .isEqualTo(greatest);
    assertThatThrownBy(() -> aggregate(Aggregate.Kind.SUM, wide, greatest, 1))
        .hasMessageContaining("Overflow in SUM");
  }

  @Test
  void doublesSumExactly() {
    assertThat(aggregate(Aggregate.Kind.SUM, DOUBLE, 1e300, 1e100, 1.0, -1e300, -1e100))
        .isEqualTo(1.0);
    assertThat(
            aggregate(
                Aggregate.Kind.SUM, DOUBLE, Double.MAX_VALUE, Double.MAX_VALUE, -Double.MAX_VALUE))
        .isEqualTo(Double.MAX_VALUE);
  }

  @Test
  void aGuardPreventsAnError() {
    Expression zero = literal(DataType.INT, 0);
    Expression ratio =
        call(Operator.GREATER, call(Operator.DIVIDE, literal(DataType.INT, 10), INT), zero);
    assertThat(where(call(Operator.AND, call(Operator.NOT_EQUAL, INT, zero), ratio), INT, 0, 5, 20))
        .containsExactly(5);
    assertThatThrownBy(() -> where(ratio, INT, 0, 5)).hasMessage("Division by zero.");
    Expression never =
        call(Operator.CASE, call(Operator.LESS, INT, zero), call(Operator.DIVIDE, zero, zero), INT);
    assertThat(run(ScanSpec.select(null, List.of(never)), INT, 3)).containsExactly(3);
  }

  @Test
  void castsRoundHalfAwayAndNeverCut() {
    ScanSpec toCents =
        ScanSpec.select(null, List.of(Expressions.cast(DOUBLE, DataType.decimal(3, 2))));
    assertThat(run(toCents, DOUBLE, 2.675, -0.005))
        .containsExactly(new BigDecimal("2.68"), new BigDecimal("-0.01"));
    assertThatThrownBy(() -> run(toCents, DOUBLE, 9.999))
        .hasMessageContaining("does not fit in DECIMAL(3,2)");
    assertThatThrownBy(() -> run(toCents, DOUBLE, Double.NaN))
        .hasMessageContaining("NaN does not fit");
    assertThat(
            run(ScanSpec.select(null, List.of(Expressions.cast(TEXT, DataType.INT))), TEXT, " 42 "))
        .containsExactly(42);
  }

  @Test
  void readsOnlyThePagesThatItMust() {
    List<DataType> types = List.of(DataType.INT, DataType.VARCHAR);
    Map<Integer, Set<Integer>> readWhenSeeking =
        Map.of(99, Set.of(), 2, Set.of(1), 3, Set.of(1, 2));
    readWhenSeeking.forEach(
        (sought, columns) -> {
          TestPage page = new TestPage(types, List.of(List.of(1, "a"), List.of(3, "b")), true);
          ScanSpec spec =
              ScanSpec.select(
                  call(Operator.EQUAL, INT, literal(DataType.INT, sought)),
                  List.of(new Expression.ColumnValue(2, DataType.VARCHAR)));
          run(spec, page);
          assertThat(page.columnsRead()).as("seeking %d", sought).isEqualTo(columns);
        });
  }

  @Test
  void aPageThatOutgrowsABatchGivesEachRowOnceAndInOrder() {
    List<String> words = List.of("", "a", "x".repeat(24), "y".repeat(25), "z".repeat(3000));
    Object[] values = new Object[PageGroup.MAX_ROWS];
    Arrays.setAll(values, row -> words.get(row * row % 7 % words.size()));
    Arrays.fill(values, 0, 3000, words.get(1)); // The first rows say nothing about the later ones.
    values[5000] = words.get(3);

    assertThat(run(ScanSpec.select(null, List.of(TEXT)), TEXT, values)).containsExactly(values);
  }

  @Test
  void tooManyGroupsAreRefusedByName() {
    ScanMerger merger =
        new ScanMerger(ScanSpec.aggregate(null, List.of(BIGINT), List.of()), 1 << 20);
    Batch keys =
        new Batch(
            List.of(LongVector.of(LongStream.range(0, 100_000).toArray(), 100_000, null)), 100_000);
    assertThatThrownBy(() -> merger.add(keys)).hasMessageContaining("memory budget of 1 MiB");
  }

  private static List<Object> where(Expression filter, Expression column, Object... values) {
    return run(ScanSpec.select(filter, List.of(column)), column, values);
  }

  private static Object aggregate(Aggregate.Kind kind, Expression column, Object... values) {
    return run(
            ScanSpec.aggregate(null, List.of(), List.of(new Aggregate(kind, column))),
            column,
            values)
        .get(0);
  }

  private static List<Object> run(ScanSpec spec, Expression column, Object... values) {
    return run(
        spec,
        new TestPage(
            List.of(column.type()),
            Arrays.stream(values).map(Collections::singletonList).toList(),
            true));
  }

  private static List<Object> run(ScanSpec spec, TestPage page) {
    ScanMerger merger = new ScanMerger(spec, Long.MAX_VALUE);
    List<Batch> batches = new ArrayList<>();
    ScanWorker worker =
        new ScanWorker(spec, () -> Long.MAX_VALUE, partial -> batches.addAll(merger.add(partial)));
    long[] mask = Bits.all(page.rows());
    worker.filter(page, mask);
    worker.add(page, mask);
    worker.finish();
    batches.addAll(merger.finish());
    DataType type = spec.resultTypes().get(0);
    return batches.stream()
        .flatMap(
            batch ->
                IntStream.range(0, batch.rows())
                    .mapToObj(row -> Values.get(type, batch.column(0), row)))
        .toList();
  }
}
