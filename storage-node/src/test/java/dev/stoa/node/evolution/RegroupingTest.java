package dev.stoa.node.evolution;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Samples;
import dev.stoa.core.vector.Values;
import dev.stoa.proto.control.DependencyClaim.Kind;
import dev.stoa.proto.control.Distinguished;
import dev.stoa.proto.control.StepResult;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class RegroupingTest {
  private static final long TINY = 2 << 20;
  private static final long AMPLE = 1 << 30;
  private static final Schema STAFF =
      Schema.builder()
          .column("address", DataType.VARCHAR, true)
          .column("employee", DataType.VARCHAR, true)
          .column("grade", DataType.INT, true)
          .build(List.of("employee"));

  static LongStream seeds() {
    return LongStream.range(0, 20);
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void eachRoundGivesTheDistinctRowsForAnyTypes(long seed) {
    Random random = new Random(seed);
    Schema.Builder columns = Schema.builder();
    for (int column = 0; column < 10; column++) {
      columns.column("c" + column, Samples.TYPES.get(column), true);
    }
    Schema schema =
        columns.build(
            seed < 10 ? List.of("c" + seed) : List.of("c" + seed % 10, "c" + (seed + 3) % 10));
    Function<List<Object>, List<Object>> keyOf =
        row -> canonical(schema.keyColumnIds().stream().map(id -> row.get(id - 1)).toList());
    try (RegroupedTable table = new RegroupedTable(schema, Kind.REQUIRED, AMPLE)) {
      for (int round = 0; round < 4; round++) {
        table.delete(row -> random.nextInt(3) == 0);
        Map<List<Object>, List<Object>> pool = new LinkedHashMap<>();
        table.inputRows().forEach(row -> pool.put(keyOf.apply(row), row));
        Batch fresh =
            new Batch(
                schema.columns().stream()
                    .map(
                        column ->
                            column.nullable()
                                ? Samples.vector(random, column.type(), 80)
                                : Samples.vector(
                                    random, column.type(), 80, Samples.Shape.RANDOM, 0))
                    .toList(),
                80);
        IntStream.range(0, 80)
            .mapToObj(row -> Values.row(schema.types(), fresh, row))
            .forEach(row -> pool.putIfAbsent(keyOf.apply(row), row));
        List<List<Object>> choices = List.copyOf(pool.values());
        for (int stripe = random.nextInt(4); stripe > 0; stripe--) {
          table.add(
              random.nextInt(2),
              random
                  .ints(1 + random.nextInt(200), 0, choices.size())
                  .mapToObj(choices::get)
                  .toList());
        }
        assertDistinctRows(table);
      }
    }
  }

  @Test
  void keysThatFitNoMemorySpillOnBothSidesInEveryRound() {
    try (RegroupedTable table = new RegroupedTable(STAFF, Kind.REQUIRED, TINY)) {
      table.add(0, staff(0, 40_000));
      table.add(1, staff(20_000, 60_000));
      table.add(1, staff(0, 5_000));
      assertDistinctRows(table);

      Random random = new Random(1);
      table.delete(row -> random.nextInt(4) == 0);
      table.add(0, staff(55_000, 65_000));
      assertDistinctRows(table);
      table.close();
      assertThat(table.exchanges.nodes).allMatch(node -> node.heldBytes() == 0);
    }
  }

  @Test
  void aKeyMayChangeItsValueOnlyWithAllOfItsRows() {
    try (RegroupedTable table = new RegroupedTable(STAFF, Kind.REQUIRED, AMPLE)) {
      table.add(0, List.of(row("old", "ann", 1), row("old", "ann", 1), row("far", "bob", 2)));
      table.add(1, List.of(row("old", "ann", 1)));
      assertDistinctRows(table);

      table.delete(row -> true);
      table.add(0, List.of(row("new", "ann", 1), row("new", "ann", 1)));
      assertThat(table.outputRows()).containsExactly(row("new", "ann", 1));

      table.add(1, List.of(row("new", "ann", null)));
      assertThatThrownBy(table::round)
          .hasMessage("one row with (employee = 'ann') has grade = 1, and another has NULL");
    }
  }

  @ParameterizedTest
  @CsvSource({"0, 10", "1, 10", "0, 30000", "1, 30000"})
  void oneDifferingRowIsFoundWhereverItIs(int tablet, int employees) {
    try (RegroupedTable table = new RegroupedTable(STAFF, Kind.REQUIRED, TINY)) {
      List<List<Object>> rows = new ArrayList<>(staff(0, employees));
      rows.addAll(staff(0, employees));
      List<List<Object>> odd = List.of(row("elsewhere", "e7", 0));
      if (tablet == 0) {
        rows.addAll(odd);
      } else {
        table.add(1, odd);
      }
      table.add(0, rows);
      assertThatThrownBy(table::round)
          .hasMessageContainingAll("(employee = 'e7')", "'street 7'", "'elsewhere'");
    }
  }

  @Test
  void aFalseClaimIsGivenUpAfterOnePage() {
    try (RegroupedTable table = new RegroupedTable(STAFF, Kind.REQUIRED, AMPLE)) {
      table.add(
          0, IntStream.range(0, 50_000).mapToObj(i -> row("a" + i, "e" + i % 100, i)).toList());
      assertThatThrownBy(table::round).hasMessageContaining("address");
      // The block's envelope, a directory and a page for two columns, and one dictionary.
      assertThat(table.files.reads()).isLessThanOrEqualTo(8);
    }
  }

  @Test
  void aNullKeyIsRefusedUnlessItsRowIsDead() {
    try (RegroupedTable table = new RegroupedTable(STAFF, Kind.REQUIRED, AMPLE)) {
      table.add(0, List.of(row("x", null, 1), row("y", "ann", 1)));
      table.delete(row -> row.get(1) == null);
      assertDistinctRows(table);

      table.add(1, List.of(row("y", "ann", 1), row("z", null, 3)));
      assertThatThrownBy(table::round)
          .hasMessageContaining("(employee = NULL, address = 'z', grade = 3)");
    }
  }

  @Test
  void aKeyOverTheLimitIsRefused() {
    try (RegroupedTable table = new RegroupedTable(STAFF, Kind.REQUIRED, AMPLE)) {
      table.add(0, List.of(row("x", "e".repeat(Limits.KEY_BYTES + 1), 1)));
      assertThatThrownBy(table::round).hasMessageContaining("4 KiB");
    }
  }

  @Test
  void uniqueKeysMayMoveButNotRepeat() {
    try (RegroupedTable table = new RegroupedTable(STAFF, Kind.UNIQUE, TINY)) {
      table.add(0, staff(0, 20_000));
      table.add(1, staff(20_000, 30_000));
      assertDistinctRows(table);

      table.delete(row -> "e5".equals(row.get(1)) || "e6".equals(row.get(1)));
      table.add(1, List.of(row("moved", "e5", null)));
      assertDistinctRows(table);

      table.add(1, staff(9, 10));
      assertThatThrownBy(table::round)
          .hasMessageContaining("(employee = 'e9') occurs more than once");
    }
  }

  @Test
  void zerosAreOneKeyAndKeepTheirSign() {
    Schema schema = Schema.builder().column("x", DataType.DOUBLE, false).build(List.of("x"));
    try (RegroupedTable table = new RegroupedTable(schema, Kind.UNIQUE, AMPLE)) {
      table.add(0, List.of(row(-0.0), row(Double.NaN)));
      assertThat(table.outputRows()).containsExactlyInAnyOrder(row(-0.0), row(Double.NaN));
    }
    try (RegroupedTable table = new RegroupedTable(schema, Kind.UNIQUE, AMPLE)) {
      table.add(0, List.of(row(-0.0)));
      table.add(1, List.of(row(0.0)));
      assertThatThrownBy(table::round).hasMessageContaining("occurs more than once");
    }
  }

  @Test
  void aSurveyGoesOnWithTheColumnsThatHold() {
    try (RegroupedTable table = new RegroupedTable(STAFF, Kind.SURVEYED, TINY)) {
      table.add(0, staff(0, 20_000));
      table.add(1, List.of(row("street 8", "e8", 99)));
      List<Distinguished> found = table.round().stream().map(StepResult::getDistinguished).toList();
      assertThat(found).flatMap(Distinguished::getRefutedIdsList).containsExactly(3);
      assertThat(found.stream().mapToLong(Distinguished::getKeys).sum()).isEqualTo(20_000);
    }
  }

  private static void assertDistinctRows(RegroupedTable table) {
    Set<List<Object>> expected =
        table.inputRows().stream().map(RegroupingTest::canonical).collect(Collectors.toSet());
    List<List<Object>> actual = table.outputRows().stream().map(RegroupingTest::canonical).toList();
    assertThat(actual).hasSize(expected.size());
    assertThat(new HashSet<>(actual).equals(expected))
        .as("the output has the distinct rows")
        .isTrue();
  }

  private static List<Object> canonical(List<Object> row) {
    return row.stream()
        .map(value -> value instanceof Double number ? (Object) (number + 0.0) : value)
        .toList();
  }

  private static List<List<Object>> staff(int from, int to) {
    return IntStream.range(from, to).mapToObj(i -> row("street " + i, "e" + i, i % 7)).toList();
  }

  private static List<Object> row(Object... values) {
    return Arrays.asList(values);
  }
}
