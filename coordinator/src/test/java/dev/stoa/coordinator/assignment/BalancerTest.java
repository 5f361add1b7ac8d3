package dev.stoa.coordinator.assignment;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class BalancerTest {
  static LongStream seeds() {
    return LongStream.range(0, 100);
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void evensEachTableAndThenLeavesItAlone(long seed) {
    Random random = new Random(seed);
    int nodes = 1 + random.nextInt(6);
    List<int[]> before = new ArrayList<>();
    for (int tables = 1 + random.nextInt(8); tables > 0; tables--) {
      before.add(random.ints(1 + random.nextInt(12), Balancer.NO_NODE, nodes).toArray());
    }
    List<int[]> after = balance(before, nodes, true);
    for (int[] table : after) {
      assertThat(spread(table, nodes)).isLessThanOrEqualTo(1);
      assertThat(table).doesNotContain(Balancer.NO_NODE);
    }
    assertThat(spread(after.stream().flatMapToInt(Arrays::stream).toArray(), nodes))
        .isLessThanOrEqualTo(1);
    assertThat(balance(after, nodes, true)).containsExactlyElementsOf(after);
  }

  @Test
  void aPinnedTableHasOnlyItsOrphansPlaced() {
    List<int[]> table = List.of(new int[] {0, 0, 0, Balancer.NO_NODE});
    assertThat(balance(table, 2, false).get(0)).containsExactly(0, 0, 0, 1);
  }

  private static List<int[]> balance(List<int[]> layouts, int nodes, boolean movable) {
    List<Balancer.Table> tables =
        layouts.stream().map(layout -> new Balancer.Table(layout, movable)).toList();
    Balancer.balance(tables, nodes);
    return IntStream.range(0, layouts.size())
        .mapToObj(
            i -> IntStream.range(0, layouts.get(i).length).map(tables.get(i)::nodeOf).toArray())
        .toList();
  }

  private static long spread(int[] nodeOfTablet, int nodes) {
    IntSummaryStatistics counts =
        IntStream.range(0, nodes)
            .map(node -> (int) Arrays.stream(nodeOfTablet).filter(n -> n == node).count())
            .summaryStatistics();
    return (long) counts.getMax() - counts.getMin();
  }
}
